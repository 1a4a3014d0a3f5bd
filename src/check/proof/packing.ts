import { ProofError } from '../../errors.js';
import { Circuit } from '../../fabric/circuit.js';
import { type Cell, inputNets } from '../../netlist/cell.js';
import { type Fn, keyOf, type Net, substitute, wire } from '../../netlist/logic/fn.js';

/** No function between two nets that both circuits drive is anywhere near this deep. */
const MOST_LEVELS = 256;

const blocksOf = ({ forms }: Circuit): Map<Net, string> =>
  new Map(
    [...forms.values()].map((form) => [
      form.output[0],
      JSON.stringify(form, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value)),
    ]),
  );

/**
 * Proves that merging, pairing and dropping cells changed nothing: every net that both circuits drive is the same
 * function of such nets in both, all that is read is still driven, and any other net that is driven is new.
 * `before` must have been read before the changes. `cells` are read afresh.
 */
export function checkRepacking(
  before: Circuit,
  cells: readonly Cell[],
  outputs: Iterable<Net>,
  firstNewNet: Net,
): Circuit {
  const after = new Circuit(before.target, cells);
  // A design may have a loop of its own, such as an end-around carry. The comparison cuts it at the shared nets.
  after.requireWellFormed({ mayLoop: before.hasLoop() });
  const isShared = (net: Net): boolean => before.isDriven(net) && after.isDriven(net);
  // A reader may have taken in an inverter that stays for others. Only a cut before that inverter shows them equal.
  const isSharedAndWide = (net: Net): boolean =>
    isShared(net) && [before, after].some((circuit) => circuit.gate(net)?.nets.length !== 1);
  const over = (circuit: Circuit, fn: Fn, isCut: (net: Net) => boolean, level = 0): Fn => {
    if (level > MOST_LEVELS) throw new ProofError(`net ${fn.nets[0]} lies on a loop`);
    return substitute(fn, (net) => {
      const gate = isCut(net) ? undefined : circuit.gate(net);
      return gate ? over(circuit, gate, isCut, level + 1) : wire(net);
    });
  };
  for (const net of [...outputs, ...after.cells.flatMap(inputNets)]) {
    if (before.isDriven(net) && !after.isDriven(net)) throw new ProofError(`net ${net} lost its driver`);
  }
  const [oldBlocks, newBlocks] = [blocksOf(before), blocksOf(after)];
  for (const net of after.drivenNets()) {
    if (!before.isDriven(net)) {
      if (net < firstNewNet) throw new ProofError(`net ${net} got a second driver`);
      continue;
    }
    const [old, made] = [before.gate(net), after.gate(net)];
    const first = after.forms.get(after.drivingCell(net)!)?.output[0];
    const isSame =
      old && made
        ? (keyOf(old) === keyOf(made) && old.nets.every((input) => isShared(input) || !before.gate(input))) ||
          [isShared, isSharedAndWide].some(
            (isCut) => keyOf(over(before, old, isCut)) === keyOf(over(after, made, isCut)),
          )
        : !old && !made && first !== undefined && oldBlocks.get(first) === newBlocks.get(first);
    if (!isSame) throw new ProofError(`packing changed net ${net}`);
  }
  return after;
}
