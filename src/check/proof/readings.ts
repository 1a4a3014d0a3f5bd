/**
 * Recognition and the proof read a word-level cell in one way, so a mistake there would serve both. Each sort of cell
 * that a proof relies on is therefore tried alone against the simulation's reading, which is written apart.
 */
import { ProofError } from '../../errors.js';
import { type Cell, directionOf } from '../../netlist/cell.js';
import { type Definition, perDefinition } from '../../netlist/definition.js';
import { formOf, isArithmetic, isComparison } from '../../netlist/forms.js';
import { copiedNet, gateOf } from '../../netlist/gates.js';
import type { Net } from '../../netlist/logic/fn.js';
import { weightAt, type Word } from '../../netlist/logic/terms.js';
import { NetSource } from '../../netlist/nets.js';
import { hasMeaning, outputsOf } from '../simulate/cells.js';
import { HIGH, type Literal, LOW, Network } from '../simulate/network.js';

const LANES = 32;

/** The ports whose constants decide what sort of cell it is. */
const isSetting = (cell: Cell, port: string): boolean =>
  port === 'BI' || (port === 'B' && (cell.kind === 'shift' || cell.op === 'pow'));

/** For each lane: the same corners on every port, their neighbours, and then noise. */
function trialValues(width: number, port: number): bigint[] {
  const top = 1n << BigInt(Math.max(0, width - 1));
  const corners = [0n, 1n, -1n, top, top - 1n];
  let noise = 0x9e3779b97f4a7c15n * BigInt(2 * port + 1);
  return Array.from({ length: LANES }, (_, lane) => {
    if (lane < corners.length ** 2) return corners[Math.floor(lane / corners.length ** (port % 2)) % corners.length];
    noise = BigInt.asUintN(width + 64, noise * noise + 0x5851f42d4c957f2dn * noise + 1n);
    return noise >> 64n;
  });
}

/** A copy of a cell on nets of its own, with the values of all its pins. */
class Trial {
  readonly cell: Cell;
  readonly nets = new NetSource();
  private readonly logic = new Network();
  private readonly literals = new Map<Net, Literal>([
    [0, LOW],
    [1, HIGH],
  ]);

  constructor(model: Cell) {
    const { logic, literals } = this;
    const connections: Cell['connections'] = {};
    const inputs: Literal[][] = [];
    for (const [port, bits] of Object.entries(model.connections)) {
      const isFixed = isSetting(model, port) && bits.every((bit) => bit <= 1);
      connections[port] = isFixed ? bits : this.nets.word(bits.length);
      if (isFixed || directionOf(model, port) === 'output') continue;
      inputs.push(connections[port].map((net) => literals.set(net, logic.source()).get(net)!));
    }
    this.cell = model.with({ connections });
    const outputs = outputsOf(logic, this.cell, (port) => (connections[port] ?? []).map((bit) => literals.get(bit)!));
    for (const port in outputs) connections[port]?.forEach((net, place) => literals.set(net, outputs[port][place]));
    inputs.forEach((word, port) => logic.setNumbers(word, trialValues(word.length, port)));
    logic.evaluate();
  }

  lanes(net: Net): number {
    return this.logic.get(this.literals.get(net)!);
  }

  /** By the weights that recognition and the proof use. */
  values(word: Word): bigint[] {
    const values = new Array<bigint>(LANES).fill(0n);
    word.bits.forEach((net, place) => {
      const [lanes, weight] = [this.lanes(net), weightAt(word, place)];
      for (let lane = 0; lane < LANES; lane++) if ((lanes >>> lane) & 1) values[lane] += weight;
    });
    return values;
  }
}

function formsAgree(trial: Trial): boolean {
  return (trial.cell.op === 'alu' ? [false, true] : [true]).every((readsCarry) => {
    const form = formOf(trial.cell, { isRead: () => readsCarry, fresh: () => trial.nets.fresh() });
    if (!form) return true;
    const terms = form.summands.map(({ weight, words }) => ({
      weight,
      factors: words.map((word) => trial.values(word)),
    }));
    const from = isComparison(trial.cell) ? form.output.length - 1 : 0;
    return trial.values({ bits: form.output.slice(from), signed: false }).every((wanted, lane) => {
      const total = terms.reduce((sum, { weight, factors }) => sum + factors.reduce((a, b) => a * b[lane], weight), 0n);
      return BigInt.asUintN(form.output.length, total) >> BigInt(from) === wanted;
    });
  });
}

function gatesAgree(trial: Trial): boolean {
  const { cell } = trial;
  return Object.entries(cell.connections).every(([port, bits]) =>
    (directionOf(cell, port) === 'output' ? (bits as Net[]) : []).every((net, index) => {
      const copied = copiedNet({ cell, port, index });
      if (copied !== undefined) return trial.lanes(copied) === trial.lanes(net);
      const gate = isArithmetic(cell) ? undefined : gateOf({ cell, port, index });
      const inputs = gate?.nets.map((input) => trial.lanes(input)) ?? [];
      const rows = (gate?.table ?? []).map((value, row) =>
        inputs.reduce((lanes, input, pin) => lanes & ((row >> pin) & 1 ? input : ~input), -value),
      );
      return !gate || rows.reduce((a, b) => a | b) === trial.lanes(net);
    }),
  );
}

/** For each definition, the settings that have been tried. */
const confirmed = perDefinition(() => new Set<string>());

let lastPlain: Definition | undefined;

export function confirmReading(cell: Cell): void {
  if (cell.definition === lastPlain) return;
  let key = '';
  for (const { name } of cell.definition.ports)
    if (isSetting(cell, name))
      key += ` ${cell
        .bits(name)
        .map((net) => Math.min(net, 2))
        .join()}`;
  if (confirmed(cell.definition).has(key)) return void (lastPlain = key ? lastPlain : cell.definition);
  const trial = hasMeaning(cell) && new Trial(cell);
  if (!trial || !gatesAgree(trial) || (isArithmetic(cell) && !formsAgree(trial)))
    throw new ProofError(`the two readings of a ${cell.type} cell disagree`);
  confirmed(cell.definition).add(key);
}
