/**
 * Adders that are written as gates. Each result bit is an XOR, and simulation shows which of them takes the carry of
 * which. So the carries may ripple or be looked ahead, in any polarity.
 */
import { areAlwaysEqual, machineOf, proveEqual } from '../check/proof/gate-level.js';
import { type Literal, LOW } from '../check/simulate/network.js';
import { plus } from '../check/simulate/words.js';
import { groupBy, minBy, range } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, inputNets, isCombinational, outputNets } from '../netlist/cell.js';
import type { Fn, Net } from '../netlist/logic/fn.js';
import { unsigned } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import { seededRandom } from '../random.js';
import { paritiesIn, type Parity } from './parities.js';
import type { Reshaping } from './reshaping.js';

/** Shorter adders are as good in LUTs. */
const FEWEST_FULL_ADDERS = 4;
const PASSES = 3;

/** Twice a net, plus 1 for its complement. */
type Bit = number;

/** A net's values in the simulation. */
type Trace = readonly number[];

interface Column {
  readonly parity: Parity;
  /** The carry from below first. */
  readonly bits: readonly Bit[];
}

const keyOf = (trace: Trace): string => trace.map((lanes) => lanes ^ -(trace[0] & 1)).join();

function gatesOf(extraction: Extraction): Map<Net, Fn> {
  const { analysis, netlist } = extraction;
  const isGate = (cell: Cell): boolean =>
    ['bitwise', 'gate', 'table'].includes(cell.kind)
      ? !cell.is('fa')
      : cell.width('Y') === 1 && (cell.kind === 'reduction' || cell.is('mux'));
  const nets = netlist.order.flatMap((cell) =>
    isGate(cell) && !extraction.reasonToLeave(cell) ? outputNets(cell) : [],
  );
  return new Map(
    nets.flatMap((net) => (analysis.source(net) === net && analysis.gate(net) ? [[net, analysis.gate(net)!]] : [])),
  );
}

class AdderFinder {
  private readonly traces = new Map<Net, number[]>([0, 1].map((net) => [net, range(PASSES).map(() => -net)]));
  /** By the values of an input. */
  private readonly takers: Map<string, { parity: Parity; input: Net }[]>;
  private readonly onward = new Map<string, Column[]>();

  constructor(
    private readonly gates: ReadonlyMap<Net, Fn>,
    private readonly parities: readonly Parity[],
  ) {
    const random = seededRandom(1);
    for (const [net, { nets, table }] of gates) {
      for (const input of nets)
        if (!this.traces.has(input))
          this.traces.set(
            input,
            range(PASSES).map(() => (random() * 2 ** 32) | 0),
          );
      const lanesIn = (pass: number, from: number, count: number): number => {
        if (!count) return -table[from];
        const select = this.traces.get(nets[count - 1])![pass];
        return (
          (select & lanesIn(pass, from + 2 ** (count - 1), count - 1)) | (~select & lanesIn(pass, from, count - 1))
        );
      };
      this.traces.set(
        net,
        range(PASSES).map((pass) => lanesIn(pass, 0, nets.length)),
      );
    }
    const uses = parities.flatMap((parity) => parity.inputs.map((input) => ({ parity, input })));
    this.takers = groupBy(uses, ({ input }) => keyOf(this.traces.get(input)!));
  }

  private carryOf({ bits }: Column): Trace {
    const [a, b, c] = bits.map((bit) => this.traces.get(bit >> 1)!.map((lanes) => lanes ^ -(bit & 1)));
    return a.map((_, pass) => (a[pass] & b[pass]) | (c[pass] & (a[pass] | b[pass])));
  }

  private bitFor(net: Net, trace: Trace): Bit {
    return 2 * net + ((this.traces.get(net)![0] ^ trace[0]) & 1);
  }

  /** The longest row of columns that starts with one of this parity and carry. */
  private rowFrom(parity: Parity, carry: Bit): Column[] {
    const key = `${parity.net} ${parity.inputs} ${carry}`;
    if (this.onward.has(key)) return this.onward.get(key)!;
    this.onward.set(key, []);
    const [a, b = 0] = parity.inputs.filter((net) => net !== carry >> 1);
    const rows = range(4).map((inversions) => {
      const column = { parity, bits: [carry, 2 * a + (inversions & 1), 2 * b + (inversions >> 1)] };
      const trace = this.carryOf(column);
      const next = (this.takers.get(keyOf(trace)) ?? []).filter(({ input }) => this.gates.has(input));
      return [
        column,
        ...(minBy(
          next.map((own) => this.rowFrom(own.parity, this.bitFor(own.input, trace))),
          (row) => -worthOf(row),
        ) ?? []),
      ];
    });
    this.onward.set(
      key,
      minBy(rows, (row) => -worthOf(row))!,
    );
    return this.onward.get(key)!;
  }

  /** The best first. */
  rows(): Column[][] {
    const starts = this.parities.flatMap((parity) =>
      (parity.inputs.length > 2 ? [2 * parity.inputs[0]] : [0, 1]).map((carry) => this.rowFrom(parity, carry)),
    );
    return starts.filter((row) => worthOf(row) >= FEWEST_FULL_ADDERS).sort((a, b) => worthOf(b) - worthOf(a));
  }

  /** The gates that seem to give the last carry. */
  carriesOf(row: readonly Column[]): Bit[] {
    const trace = this.carryOf(row.at(-1)!);
    const key = keyOf(trace);
    return [...this.gates.keys()]
      .filter((net) => keyOf(this.traces.get(net)!) === key)
      .map((net) => this.bitFor(net, trace));
  }
}

/** In full adders. */
const worthOf = (row: readonly Column[]): number =>
  row.reduce((worth, { bits }) => worth + (bits[2] > 1 ? 1 : 0.25) + Number(bits[2] > 1 && bits[0] > 1) / 64, 0);

/** An adder of complements gives the complement, so the row is taken the way round that has fewer inverters. */
function upright(row: readonly Column[]): readonly Column[] {
  const operands = row.flatMap(({ bits }) => bits.slice(1).filter((bit) => bit > 1));
  const isTurned = 2 * operands.filter((bit) => bit & 1).length > operands.length;
  return isTurned ? row.map(({ parity, bits }) => ({ parity, bits: bits.map((bit) => bit ^ 1) })) : row;
}

interface Adder {
  readonly carryIn: Bit;
  readonly operands: readonly (readonly Bit[])[];
  /** Each with its place in the sum. */
  readonly results: readonly (readonly [Bit, number])[];
}

function adderOf(row: readonly Column[], carries: readonly Bit[]): Adder {
  const resultOf = ({ parity, bits }: Column): Bit =>
    2 * parity.net + ((Number(parity.isInverted) + bits[0] + bits[1] + bits[2]) & 1);
  return {
    carryIn: row[0].bits[0],
    operands: [1, 2].map((side) => row.map(({ bits }) => bits[side])),
    results: [
      ...row.map((column, place) => [resultOf(column), place] as const),
      ...carries.map((bit) => [bit, row.length] as const),
    ],
  };
}

const inputsOf = ({ carryIn, operands }: Adder): Net[] => [carryIn, ...operands.flat()].map((bit) => bit >> 1);

function cellsOf({ netlist }: Extraction, gates: ReadonlyMap<Net, Fn>, adder: Adder): Cell[] {
  const inputs = new Set(inputsOf(adder));
  const nets = new Set(adder.results.map(([bit]) => bit >> 1).reverse());
  for (const net of nets)
    for (const input of gates.get(net)!.nets) if (!inputs.has(input) && gates.has(input)) nets.add(input);
  return [...new Set([...nets].map((net) => netlist.drivingCell(net)!))];
}

function isTrue(
  { analysis }: Extraction,
  cells: readonly Cell[],
  { carryIn, operands: [a, b], results }: Adder,
): boolean {
  const {
    bench: { logic },
    machine,
  } = machineOf(analysis, cells);
  const literalOf = (bit: Bit): Literal => machine.literal(bit >> 1) ^ (bit & 1);
  const sums = [...plus(logic, [...a.map(literalOf), LOW], [...b.map(literalOf), LOW], literalOf(carryIn))];
  return areAlwaysEqual(
    logic,
    results.map(([bit, place]) => [literalOf(bit), sums[place]]),
  );
}

/** A cell's result comes after all its operands, so no operand may follow from a result. */
function feedsItself({ netlist }: Extraction, adder: Adder, others: ReadonlyMap<Net, Adder>): boolean {
  const results = new Set(adder.results.map(([bit]) => bit >> 1));
  const nets = new Set(inputsOf(adder));
  for (const net of nets) {
    if (results.has(net)) return true;
    const cell = netlist.drivingCell(net);
    for (const input of others.has(net)
      ? inputsOf(others.get(net)!)
      : cell && isCombinational(cell)
        ? inputNets(cell)
        : [])
      nets.add(input);
  }
  return false;
}

function built(extraction: Extraction, cells: readonly Cell[], { carryIn, operands, results }: Adder): Reshaping {
  const builder = new WordBuilder(extraction.nets, cells);
  const netOf = (bit: Bit): Net => (bit & 1 ? builder.not(bit >> 1) : bit >> 1);
  const words = [...operands, ...(carryIn ? [[carryIn]] : [])].map((bits) => unsigned(bits.map(netOf)));
  const sum = builder.total(words, results.at(-1)![1] + 1);
  const replacements = new Map(results.map(([bit, place]) => [bit >> 1, netOf(2 * sum[place] + (bit & 1))]));
  return {
    cells: builder.cells,
    replacements,
    origins: cells,
    gain: 'an adder',
    prove: (both, made) => proveEqual(both, [...cells, ...made], replacements),
  };
}

export function reshapeGateAdders(extraction: Extraction): Reshaping[] {
  const gates = gatesOf(extraction);
  const parities = paritiesIn(gates);
  if (parities.length < FEWEST_FULL_ADDERS) return [];
  const finder = new AdderFinder(gates, parities);
  const taken = new Map<Net, Adder>();
  const refuted = new Set<Parity>();
  return finder.rows().flatMap((found) => {
    if (found.some(({ parity }) => taken.has(parity.net) || refuted.has(parity))) return [];
    const row = upright(found);
    for (const carries of [finder.carriesOf(row).filter((bit) => !taken.has(bit >> 1)), []]) {
      const adder = adderOf(row, carries);
      const cells = cellsOf(extraction, gates, adder);
      if (feedsItself(extraction, adder, taken) || !isTrue(extraction, cells, adder)) continue;
      for (const [bit] of adder.results) taken.set(bit >> 1, adder);
      return [built(extraction, cells, adder)];
    }
    refuted.add(found.at(-1)!.parity);
    return [];
  });
}
