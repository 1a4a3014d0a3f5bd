/** How LUTs and carry positions fill a slice, and the rules that they must keep. */
import { countPairs } from '../../src/fabric/pairing.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { Usage } from '../../src/fabric/target.js';
import type { Net } from '../../src/logic/fn.js';
import { inputNets, outputNets } from '../../src/netlist/cells.js';
import type { Pin } from '../../src/netlist/graph.js';
import type { Cell } from '../../src/netlist/types.js';
import { netsAt } from '../../src/netlist/values.js';
import { type CarryStyle, isCarry, isSplit } from './carry.js';
import { isSingleLut } from './luts.js';

interface Site {
  readonly carry: Cell;
  readonly index: number;
  /** The LUT that drives S, unless the site only passes a net through. */
  readonly lut?: Cell;
  /** A separate LUT for DI that fits the same site. */
  readonly lower?: Cell;
}

const netsOf = (...cells: (Cell | undefined)[]): Net[] => [
  ...new Set(cells.flatMap((cell) => (cell ? inputNets(cell) : []))),
];

/** How many positions of a carry cell, from `from` up to `to`, lead to an output that is read. */
export function livePositions(
  carry: Cell,
  isRead: (net: Net) => boolean,
  from = 0,
  to = carry.connections.S.length,
): number {
  return Math.max(
    ...['O', 'CO'].map(
      (port) =>
        netsAt(carry, port)
          .slice(from, to)
          .findLastIndex((net) => net > 1 && isRead(net)) + 1,
    ),
  );
}

function sitesOf(circuit: Circuit, outputs: ReadonlySet<Net>): Site[] {
  const isRead = (net: Net): boolean => outputs.has(net) || circuit.readers(net).length > 0;
  const taken = new Set<Cell>();
  return circuit.cells.filter(isCarry).flatMap((carry) => {
    const halves = isSplit(carry)
      ? [
          [0, 4],
          [4, 8],
        ]
      : [[0, carry.connections.S.length]];
    const indices = halves.flatMap(([from, to]) =>
      Array.from({ length: livePositions(carry, isRead, from, to) }, (_, at) => from + at),
    );
    return indices.map((index): Site => {
      const [select, operand] = ['S', 'DI'].map((port) => netsAt(carry, port)[index]);
      const [driver, other] = [select, operand].map((net) => circuit.drivers.get(net));
      const lut =
        driver && (isSingleLut(driver.cell) || driver.port === 'O6') && !taken.has(driver.cell)
          ? driver.cell
          : undefined;
      if (lut) taken.add(lut);
      const isPrivate =
        other && isSingleLut(other.cell) && circuit.readers(operand).length === 1 && !outputs.has(operand);
      const fits =
        isPrivate &&
        lut?.type !== 'LUT6_2' &&
        new Set([...(lut ? inputNets(lut) : [select]), ...inputNets(other.cell)]).size <= 5;
      return { carry, index, lut, lower: fits ? other.cell : undefined };
    });
  });
}

export function usage(circuit: Circuit, outputs: ReadonlySet<Net>, { length }: CarryStyle): Usage {
  const positions = sitesOf(circuit, outputs);
  const placed = new Set(positions.flatMap(({ lut, lower }) => [lut, lower]));
  const others = circuit.cells.filter((cell) => (isSingleLut(cell) || cell.type === 'LUT6_2') && !placed.has(cell));
  const feedsWideMux = (lut: Cell): boolean =>
    circuit.readers(outputNets(lut)[0]).some(({ cell }) => cell.type.startsWith('MUXF'));
  const small = others.filter((cell) => isSingleLut(cell) && !feedsWideMux(cell)).map((cell) => netsOf(cell));
  const sites =
    positions.length +
    others.length -
    countPairs(
      small.filter((nets) => nets.length <= 5),
      5,
    );
  return { sites, slices: Math.max(circuit.cells.filter(isCarry).length, Math.ceil(sites / length)) };
}

export function violations(circuit: Circuit, outputs: ReadonlySet<Net>, { openFlow }: CarryStyle): string[] {
  const leaves = (net: Net | undefined, staysInside: (pin: Pin) => boolean): boolean =>
    net !== undefined && (outputs.has(net) || circuit.readers(net).some((pin) => !staysInside(pin)));
  return sitesOf(circuit, outputs).flatMap(({ carry, index, lut, lower }) => {
    const [sum, carryOut, operand] = ['O', 'CO', 'DI'].map((port) => netsAt(carry, port)[index]);
    const [o5] = lut ? netsAt(lut, 'O5') : [];
    const isCascade = (net: Net): boolean =>
      circuit.drivers.get(net)?.port === 'CO' && circuit.drivers.get(net)!.index === carry.connections.S.length - 1;
    const fedIn =
      index === 0
        ? [...netsAt(carry, 'CYINIT'), ...netsAt(carry, 'CI').filter((net) => !isCascade(net))]
        : index === 4
          ? netsAt(carry, 'CI_TOP')
          : [];
    const o5IsSpare = o5 === undefined && new Set([...netsOf(lut), ...(operand > 1 ? [operand] : [])]).size <= 5;
    const exits = [
      leaves(sum, () => false),
      leaves(carryOut, ({ port }) => port === 'CI' && index === carry.connections.S.length - 1),
      leaves(o5, (pin) => pin.cell === carry && pin.port === 'DI' && pin.index === index),
    ].filter(Boolean).length;
    const faults = [
      fedIn.some((net) => net > 1 && net !== operand) &&
        operand !== o5 &&
        !lower &&
        !o5IsSpare &&
        'DI and the carry input both need the bypass pin',
      exits > (openFlow ? 1 : 2) && `${exits} of O, CO and O5 leave it`,
      openFlow && (o5 !== undefined || netsOf(lut, lower).length > 5) && 'nextpnr cannot pack its LUT',
    ];
    return faults.filter(Boolean).map((fault) => `the carry position of net ${sum}: ${fault}`);
  });
}
