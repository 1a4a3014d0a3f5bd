/** Compares what a design's author placed by hand: each instance with its parameters and attributes. */
import { getOrCreate } from '../../collections.js';
import { type Cell, isBuiltIn } from '../../netlist/cell.js';
import { cellsByName, type Module } from '../../netlist/module.js';
import { binary, isBinary, textOf, type Value } from '../../netlist/values.js';

/** Yosys's own notes on where a cell came from. */
const PROVENANCE = /^(src|hdlname|scopename|module_not_derived)$/;

const canonical = (value: Value | undefined): string | undefined =>
  typeof value === 'number'
    ? canonical(binary(value))
    : value && isBinary(value)
      ? value.replace(/^0+(?=.)/, '')
      : value;

const shown = (value: Value | undefined): string =>
  value === undefined ? 'missing' : JSON.stringify(textOf(canonical(value)).slice(0, 60));

const indexes = new WeakMap<Module, Map<string, Cell>>();

export function namesake(module: Module, { name, type }: Cell): Cell | undefined {
  const cell = getOrCreate(indexes, module, () => cellsByName(module)).get(name);
  return cell?.type === type ? cell : undefined;
}

/** JSON rounds real numbers, and spells bytes beyond ASCII in several ways. */
const survivesJson = (cell: Cell, key: string): boolean =>
  !cell.definition.header.parameterKinds?.[key]?.includes('real') &&
  /^[\0-~]*$/.test(String(cell.parameters?.[key] ?? ''));

/** A flow may rewrite or drop an instance. What the stock netlist shows it doing is no difference. */
export function instanceDifference(
  source: Module,
  finished: Module,
  stock: Module | undefined,
  boxes: (cell: Cell) => boolean,
): string | undefined {
  for (const cell of source.cells) {
    const { name } = cell;
    if (isBuiltIn(cell)) continue;
    const [own, plain] = [namesake(finished, cell), stock && namesake(stock, cell)];
    if (!own && plain && boxes(cell)) return `the ${cell.type} ${name} is missing`;
    if (!own || (stock ? !plain : !boxes(cell))) continue;
    for (const part of stock ? (['parameters', 'attributes'] as const) : (['parameters'] as const)) {
      for (const key of Object.keys({ ...cell[part], ...own[part] })) {
        const [wanted, found, usual] = [cell, own, plain].map((one) => canonical(one?.[part]?.[key]));
        const isExcused = stock ? found === usual : wanted === undefined || !survivesJson(cell, key);
        if (found === wanted || isExcused || (part === 'attributes' && (!wanted || PROVENANCE.test(key)))) continue;
        return `${key} of the ${cell.type} ${name} is ${shown(found)}, and should be ${shown(wanted)}`;
      }
    }
  }
  return undefined;
}
