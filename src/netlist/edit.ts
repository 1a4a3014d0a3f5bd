import type { Cell } from './cell.js';
import type { Net } from './logic/fn.js';

/** Changes to a module, queued. They take effect together, in `Netlist.commit`. */
export class Edit {
  readonly added: { readonly cell: Cell; readonly kind: string }[] = [];
  /** For each cell that goes: the one that takes its name and place, if any. */
  readonly exchanged = new Map<Cell, Cell | undefined>();
  readonly redirected = new Map<Net, Net>();
  readonly substitutes = new Map<Net, Net>();
  readonly starts: { readonly nets: readonly Net[]; readonly values: readonly number[] }[] = [];
  readonly staleStarts = new Set<Net>();
  readonly loose: Net[] = [];
  /** Nets that count as read, until the next commit. */
  readonly held: Net[] = [];

  /** Register bits that nothing reads any more are swept only on request: the simulation must be told of each. */
  constructor(readonly sweepsRegisters = false) {}

  /** A cell without a name gets one, in which `kind` shows. */
  add(cells: Iterable<Cell>, kind: string): this {
    for (const cell of cells) this.added.push({ cell, kind });
    return this;
  }

  remove(cells: Iterable<Cell>): this {
    for (const cell of cells) this.exchanged.set(cell, undefined);
    return this;
  }

  replace(old: Cell, made: Cell): this {
    this.exchanged.set(old, made.name === old.name ? made : made.with({ name: old.name }));
    return this;
  }

  /** Every reader of `old` reads `made`. A register's output keeps its names, for its initial value. */
  redirect(old: Net, made: Net): this {
    this.redirected.set(old, made);
    return this;
  }

  /** The same, but the output of an added cell takes over the old number, so that the cells around it do not change. */
  substitute(old: Net, made: Net): this {
    this.substitutes.set(old, made);
    return this;
  }

  /** Gives the outputs of added registers their initial values. */
  start(nets: readonly Net[], values: readonly number[]): this {
    this.starts.push({ nets, values });
    return this;
  }

  /** The initial values of these nets go, since their registers have moved. */
  dropStarts(nets: Iterable<Net>): this {
    for (const net of nets) this.staleStarts.add(net);
    return this;
  }

  /** The sweep starts from these nets too, beside those that were redirected or substituted. */
  sweep(nets: Iterable<Net>): this {
    for (const net of nets) this.loose.push(net);
    return this;
  }
}
