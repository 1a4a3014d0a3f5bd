import { getOrCreate } from '../collections.js';
import { type Cell, makeCell, marked, type Wiring } from '../netlist/cell.js';
import { asNet, type Fn, keyOf, mux, type Net, ONE, substitute, wire, ZERO } from '../netlist/logic/fn.js';
import type { NetSource } from '../netlist/nets.js';
import type { Values } from '../netlist/values.js';
import type { LutModel } from './lut.js';

/** Cells in the making. Nothing reaches the netlist before the checker has passed them. */
export class CellBuilder<T extends { readonly lut: LutModel } = { readonly lut: LutModel }> {
  readonly cells: Cell[] = [];
  private readonly made = new Map<string | number, Net>();
  /** In a pipeline: a way to a net's complement that needs no LUT behind a register. */
  complementOf?: (net: Net) => Net | undefined;

  constructor(
    readonly target: T,
    readonly nets: NetSource,
  ) {}

  add(type: string, parameters: Values, inputs: Wiring, outputs: Wiring): Cell {
    const cell = makeCell(type, parameters, inputs, outputs);
    this.cells.push(cell);
    return cell;
  }

  /** Fills in a pin of a cell that this builder has added. */
  connect({ definition, nets }: Cell, port: string, index: number, net: Net): void {
    (nets as Net[])[definition.portsByName.get(port)!.from + index] = net;
  }

  /** Gives attributes to the cell that was added last. */
  markLast(attributes: Values): Cell {
    return (this.cells[this.cells.length - 1] = marked(this.cells.at(-1)!, attributes));
  }

  /** A new LUT, even for a function that some net already carries. */
  lut(fn: Fn): Net {
    const output = this.nets.fresh();
    this.cells.push(this.target.lut.make(fn, output));
    return output;
  }

  /** A net that carries the function, with as few new LUTs as it takes. */
  net(fn: Fn): Net {
    const complement = (): Net | undefined => (fn.nets.length === 1 ? this.complementOf?.(fn.nets[0]) : undefined);
    return asNet(fn) ?? getOrCreate(this.made, keyOf(fn), () => complement() ?? this.lut(this.narrowed(fn)));
  }

  /** From here on, `net` reuses no LUT that it made before. */
  forgetLuts(): void {
    this.made.clear();
  }

  /** The function as a plain wire. */
  onNet(fn: Fn): Fn {
    return wire(this.net(fn));
  }

  /** Splits a function that is too wide for one LUT on its last net. */
  private narrowed(fn: Fn): Fn {
    if (fn.nets.length <= this.target.lut.inputs) return fn;
    const select = fn.nets[fn.nets.length - 1];
    const half = (value: Fn): Fn => this.onNet(substitute(fn, (net) => (net === select ? value : wire(net))));
    return mux(wire(select), half(ONE), half(ZERO));
  }
}
