/** A select between sums counts only while their register is enabled. Then an earlier net often tells the same. */
import { tabulate } from '../check/proof/gate-level.js';
import { proveSameLoad } from '../check/proof/stored.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, netAt, netsAt, parameter, rewired } from '../netlist/cell.js';
import { isArithmetic } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { X } from '../netlist/nets.js';
import { isRegister } from '../netlist/registers.js';
import { hasFlag } from '../netlist/values.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

const MOST = { inputs: 6, cells: 16 };

/** The gates before these nets, as far back as they have few inputs. */
function gatesBefore({ analysis, netlist }: Extraction, nets: readonly Net[]): { cells: Cell[]; inputs: Net[] } {
  const cells: Cell[] = [];
  let inputs = [...new Set(nets)];
  const after = (cell: Cell): Net[] =>
    [...new Set([...inputs.filter((net) => netlist.drivingCell(net) !== cell), ...analysis.inputSources(cell)])].filter(
      (net) => net > 1 && !cells.includes(netlist.drivingCell(net)!),
    );
  while (cells.length < MOST.cells) {
    const next = inputs
      .flatMap((net) => (analysis.gate(net) ? netlist.drivingCell(net)! : []))
      .sort((a, b) => netlist.rankOf(b) - netlist.rankOf(a))
      .find((cell) => cell.width('Y') === 1 && after(cell).length <= MOST.inputs);
    if (!next) break;
    inputs = after(next);
    cells.push(next);
  }
  return { cells, inputs };
}

export function reshapeEnabledSelects(extraction: Extraction): Reshaping[] {
  const { analysis, netlist } = extraction;
  return netlist.cells.flatMap((register) => {
    const select = isRegister(register) && register.has('EN') ? netlist.drivingCell(netAt(register, 'D')) : undefined;
    if (
      !select?.is('mux') ||
      extraction.soleReader(select) !== register ||
      extraction.reasonToLeave(select) ||
      hasFlag(register, 'keep')
    )
      return [];
    const inner: Cell[] = [];
    // Yosys leaves an x where the register used to hold its value.
    const defined = (net: Net): Net => {
      const pin = netlist.driver(net);
      const bits = pin?.cell.is('mux') ? ['A', 'B'].map((port) => pin.cell.bit(port, pin.index)!) : [];
      if (!bits.includes(X) || Math.max(...bits) < 0) return net;
      if (!inner.includes(pin!.cell)) inner.push(pin!.cell);
      return Math.max(...bits);
    };
    const arms = ['A', 'B'].map((port) => analysis.sourcesAt(select, port).map(defined));
    const isSum = (arm: readonly Net[]): boolean =>
      arm.some((net) => netlist.isDriven(net) && isArithmetic(netlist.drivingCell(net)!));
    if (!arms.every(isSum) || register.nets.some((net) => net < 0)) return [];
    const controls = [analysis.sourcesAt(select, 'S')[0], analysis.sourcesAt(register, 'EN')[0]];
    const { cells, inputs } = gatesBefore(extraction, [
      ...controls,
      ...inner.flatMap((cell) => analysis.sourcesAt(cell, 'S')),
    ]);
    if (inputs.includes(controls[0]) || controls.some((net) => net <= 1)) return [];
    const table = tabulate(analysis, cells, inputs, controls).map(Number);
    const agrees = (at: number, isInverted: number): boolean =>
      table.every(
        (value, row) =>
          value >> 1 !== parameter(register, 'EN_POLARITY') || (value & 1) === (((row >> at) & 1) ^ isInverted),
      );
    const [at, isInverted] =
      [...inputs.keys()]
        .flatMap((place) => [
          [place, 0],
          [place, 1],
        ])
        .find(([place, way]) => agrees(place, way)) ?? [];
    if (at === undefined) return [];
    const builder = new WordBuilder(extraction.nets, [select]);
    const word = builder.select(inputs[at], arms[1 - isInverted], arms[isInverted]);
    const outputs = netsAt(select, 'Y');
    const made = rewired(register, { D: netsAt(register, 'D').map((net) => word[outputs.indexOf(net)] ?? net) });
    const old = [...cells, ...inner, select];
    // An x that can be loaded reads as 0 in the proof, so it must stay.
    const taken = (cell: Cell): number => Number(cell.bits('A').includes(X));
    const isDefinedWhenLoaded = inner.every((cell) => {
      const side = Number(analysis.sourcesAt(select, 'B').some((net) => netlist.drivingCell(net) === cell));
      const rows = tabulate(analysis, cells, inputs, [...controls, ...analysis.sourcesAt(cell, 'S')]).map(Number);
      const isOnOneSide = !analysis
        .sourcesAt(select, side ? 'A' : 'B')
        .some((net) => netlist.drivingCell(net) === cell);
      const isUniform = !cell.bits(taken(cell) ? 'B' : 'A').includes(X);
      return (
        isOnOneSide &&
        isUniform &&
        rows.every(
          (value) => (value & 3) !== 2 * parameter(register, 'EN_POLARITY') + side || value >> 2 === taken(cell),
        )
      );
    });
    if (!isDefinedWhenLoaded) return [];
    return {
      cells: builder.cells,
      replacements: new Map(),
      origins: [select],
      registers: { exchanged: new Map([[register, made]]) },
      prove: (both, own) => proveSameLoad(both, [...old, ...own], register, made),
    };
  });
}
