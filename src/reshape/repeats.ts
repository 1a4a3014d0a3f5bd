/** Verilog evaluates one expression at the width of each place where it stands. The narrower are the low bits of the widest. */
import { proveClockedSum } from '../check/proof/clocked-sums.js';
import { groupBy } from '../collections.js';
import { Extraction } from '../extract/extraction.js';
import { Circuit } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import { Cell, inputNets, netsAt } from '../netlist/cell.js';
import { operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { resized } from '../netlist/logic/terms.js';
import { isRegister } from '../netlist/registers.js';
import type { Reshaping } from './reshaping.js';

/** Of the products, and of the sums that read the `shared` nets. */
export function reshapeRepeats(extraction: Extraction, target: Target, shared: ReadonlySet<Net>): Reshaping[] {
  const { analysis, netlist, nets, initialValueOf } = extraction;
  const inputsAt = (cell: Cell, width: number): string =>
    operandsOf(cell)
      .map((word) =>
        resized(word, width)
          .map((net) => analysis.source(net))
          .join(),
      )
      .join(' ');
  const mayRepeat = (cell: Cell): boolean =>
    cell.op === 'mul' || (shared.size > 0 && cell.is('add', 'sub') && inputNets(cell).some((net) => shared.has(net)));
  // The readers of the narrower must wait for no further cell, which could close a loop.
  const waitsLonger = (wide: Cell, narrow: Cell): boolean =>
    netlist.sourcesOf(wide).some((source) => !isRegister(source) && !netlist.sourcesOf(narrow).includes(source));
  const cells = netlist.cells.filter((cell) => mayRepeat(cell) && !extraction.reasonToLeave(cell));
  return [...groupBy(cells, (cell) => `${cell.op} ${inputsAt(cell, 2)}`).values()].flatMap((group) => {
    const [widest, ...others] = group.toSorted((x, y) => y.width('Y') - x.width('Y'));
    const repeats = (cell: Cell): boolean => inputsAt(cell, cell.width('Y')) === inputsAt(widest, cell.width('Y'));
    return others
      .filter((cell) => repeats(cell) && !waitsLonger(widest, cell))
      .map((cell): Reshaping => {
        const old = netsAt(cell, 'Y');
        const made = netsAt(widest, 'Y').slice(0, old.length);
        const claim = { opened: new Set([...old, ...made]), cells: [], old, made };
        return {
          cells: [],
          replacements: new Map(old.map((net, place) => [net, made[place]])),
          origins: [cell],
          prove: (both) =>
            proveClockedSum({ analysis: both, nets, initialValueOf }, target, claim, new Circuit(target, [])),
        };
      });
  });
}
