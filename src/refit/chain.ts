/** The carry chains of a mesh. A position is known by the carry that leads into it. */
import type { ChainPosition, ChainSites, PositionLogic } from '../fabric/positions.js';
import type { Cell } from '../netlist/cell.js';
import { type Fn, type Net, supportOf } from '../netlist/logic/fn.js';
import type { Mesh, Node } from './mesh.js';

export const isInChain = (node: Node | undefined): boolean => node?.kind === 'sum' || node?.kind === 'carry';

export const isHead = (node: Node | undefined): boolean => node?.kind === 'carry' && node.carryIn === undefined;

/** The flip-flop that is the net's only load. */
export const flipFlopOf = (mesh: Mesh, net: Net): Cell | undefined =>
  mesh.loads(net) === 1 ? mesh.sinks(net)[0]?.flipFlop : undefined;

function positionOf(mesh: Mesh, carryIn?: Net, sumNet?: Net, carryNet?: Net): ChainPosition {
  return {
    carryIn,
    sumNet,
    carryNet,
    sum: sumNet === undefined ? undefined : mesh.node(sumNet)!.fn,
    carry: carryNet === undefined ? undefined : mesh.node(carryNet)!.fn,
    isTapped: carryNet !== undefined && mesh.isTapped(carryNet),
    flipFlop: sumNet === undefined ? undefined : flipFlopOf(mesh, sumNet),
  };
}

/** It has neither sum nor carry at the end of a chain. */
export const positionAfter = (mesh: Mesh, carryIn: Net): ChainPosition =>
  positionOf(mesh, carryIn, mesh.after(carryIn, 'sum'), mesh.after(carryIn, 'carry'));

/** The position that a sum or a carry belongs to. */
export function positionAt(mesh: Mesh, net: Net): ChainPosition {
  const { carryIn } = mesh.node(net)!;
  return carryIn === undefined ? positionOf(mesh, undefined, undefined, net) : positionAfter(mesh, carryIn);
}

export const netsOf = (positions: readonly ChainPosition[]): Net[] =>
  positions.flatMap(({ sumNet, carryNet }) => [sumNet, carryNet].filter((net) => net !== undefined));

export function chainFrom(mesh: Mesh, head: Net): ChainPosition[] {
  const chain = [positionAt(mesh, head)];
  for (let carry: Net | undefined = head; carry !== undefined;) {
    const position = positionAfter(mesh, carry);
    if (position.sum ?? position.carry) chain.push(position);
    carry = position.carryNet;
  }
  return chain;
}

/** Where a position's two outputs share its pins, a timing analyser sees a path from each pin to both. */
export function chainNode(kind: 'sum' | 'carry', position: PositionLogic, { isSumFree }: ChainSites): Node {
  const { carryIn, sum, carry } = position;
  const fn = position[kind]!;
  const shown = isSumFree ? [fn] : [sum, carry].filter((own): own is Fn => own !== undefined);
  return { kind, fn, carryIn, reads: supportOf([...shown, { nets: carryIn === undefined ? [] : [carryIn] }]) };
}

/** Gives a position's nets other functions of the same values. False if it cannot hold them. */
export function redefine(mesh: Mesh, sites: ChainSites, position: ChainPosition, through: readonly Net[]): boolean {
  if (!sites.fits(position)) return false;
  if (position.sum) mesh.define(position.sumNet!, chainNode('sum', position, sites), through);
  if (position.carry) mesh.define(position.carryNet!, chainNode('carry', position, sites), through);
  return true;
}
