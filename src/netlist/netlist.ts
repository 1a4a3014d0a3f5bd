import { append, mapValues, topologicalOrder } from '../collections.js';
import { Cell, isCombinational, outputNets, withNets } from './cell.js';
import { Edit } from './edit.js';
import { floatingNets } from './floating.js';
import type { Net } from './logic/fn.js';
import { exportedNets, type Module, type NetName, netsFlagged, signalsOf } from './module.js';
import { namerFor, updatedName } from './names.js';
import { NetIndex } from './net-index.js';
import { NetSource } from './nets.js';
import { startingWire } from './registers.js';
import { isDisposable, sweep } from './sweep.js';

/** What a commit did, for the analyses that follow the netlist. */
export interface Changes {
  readonly removed: readonly Cell[];
  readonly added: readonly Cell[];
  /** Nets that may have become read or unread, other than by those cells. */
  readonly reheld: readonly Net[];
}

interface Flow {
  readonly order: readonly Cell[];
  /** By slot. */
  readonly ranks: Int32Array;
  readonly looped: ReadonlySet<Cell>;
  readonly contested: ReadonlySet<Net>;
}

/** A module that is being worked on: its index, the order in which its data flows, and the one way to change it. */
export class Netlist extends NetIndex {
  readonly nets: NetSource;
  exported: ReadonlySet<Net>;
  /** The nets of wires with `keep`. */
  pinned: ReadonlySet<Net>;
  private held: ReadonlySet<Net> = new Set();
  private current: Module;
  private flow?: Flow;
  private readonly followers: ((changes: Changes) => void)[] = [];

  /** `isLogic` tells the primitives that pass their inputs on too, for the order of the cells. */
  constructor(
    module: Module,
    readonly isLogic: (cell: Cell) => boolean = () => false,
  ) {
    super(module.cells, true);
    this.current = module;
    this.nets = NetSource.after(signalsOf(module));
    [this.exported, this.pinned] = [exportedNets(module), netsFlagged(module, 'keep')];
  }

  /** As it stands. Later commits leave this object alone. */
  get module(): Module {
    return this.current;
  }

  /** Each cell after those that it reads within a clock cycle, as far as loops allow. */
  get order(): readonly Cell[] {
    return (this.flow ?? this.findFlow()).order;
  }

  /** The cells that lie on a combinational loop. */
  get looped(): ReadonlySet<Cell> {
    return (this.flow ?? this.findFlow()).looped;
  }

  /** Nets that have more than one driver, or that may float and so take the value of one elsewhere. */
  get contested(): ReadonlySet<Net> {
    return (this.flow ?? this.findFlow()).contested;
  }

  /** The cell's place in `order`. */
  rankOf(cell: Cell): number {
    return (this.flow ?? this.findFlow()).ranks[this.slotOf(cell)];
  }

  /** Whether a port or an attribute needs the net. */
  readonly isHeld = (net: Net): boolean => this.exported.has(net) || this.pinned.has(net) || this.held.has(net);

  isRead(net: Net): boolean {
    return this.hasReaders(net) || this.isHeld(net);
  }

  /** The cells whose outputs the cell passes on within a clock cycle. */
  sourcesOf(cell: Cell): Cell[] {
    const found: Cell[] = [];
    for (const pin of isCombinational(cell) || this.isLogic(cell) ? cell.definition.inputPins : []) {
      const source = this.drivingCell(cell.nets[pin]);
      if (source && source !== found[found.length - 1]) found.push(source);
    }
    return found;
  }

  private findFlow(): Flow {
    const { order, looped } = topologicalOrder(this.cells, (cell) => this.sourcesOf(cell));
    const ranks = new Int32Array(this.slots.length);
    order.forEach((cell, rank) => (ranks[this.slotOf(cell)] = rank));
    const contested = new Set(this.multiplyDriven);
    for (const { direction, bits } of Object.values(this.current.ports ?? {}))
      for (const net of direction === 'output' ? [] : bits) if (this.isDriven(net)) contested.add(net);
    for (const net of floatingNets(order, [...this.exported, ...contested])) contested.add(net);
    return (this.flow = { order, ranks, looped, contested });
  }

  follow(follower: (changes: Changes) => void): void {
    this.followers.push(follower);
  }

  /** For each net that changes: its new number. Also the old numbers that added cells take over. */
  private renamingFor({ added, redirected, substitutes }: Edit): { names: Map<Net, Net>; taken: Set<Net> } {
    const [names, taken] = [new Map(redirected), new Set<Net>()];
    const wanted = new Set(substitutes.values());
    const free = new Set<Net>();
    for (const { cell } of wanted.size ? added : [])
      for (const pin of cell.definition.outputPins) if (wanted.has(cell.nets[pin])) free.add(cell.nets[pin]);
    for (const [old, made] of substitutes) {
      if (made > 1 && free.delete(made)) taken.add(old);
      if (taken.has(old)) names.set(made, old);
      else names.set(old, made);
    }
    return { names, taken };
  }

  /** Makes the changes, sweeps what they leave unread, and tells the followers. Gives the added cells as they stand. */
  commit(edit: Edit): Cell[] {
    const { names, taken } = this.renamingFor(edit);
    const renamed = (net: Net): Net => {
      let at = net;
      for (let next = names.get(at); next !== undefined; next = names.get(at)) at = next;
      return at;
    };
    const [removed, added, loose]: [Cell[], Cell[], Net[]] = [[], [], [...edit.loose, ...edit.redirected.keys()]];
    const exchange = (old: Cell, made?: Cell): void => {
      this.exchange(old, made);
      removed.push(old);
      if (made) added.push(made);
    };

    const touched = new Map(edit.exchanged);
    const touch = (cell?: Cell): void => void (cell && !touched.has(cell) && touched.set(cell, cell));
    for (const net of [...edit.redirected.keys(), ...edit.substitutes.keys()]) {
      if (taken.has(net)) touch(this.drivingCell(net));
      else for (const { cell } of this.readers(net)) touch(cell);
      if (edit.substitutes.has(net) && !taken.has(net)) loose.push(net);
    }
    const released = (net: Net): Net => (taken.has(net) ? loose[loose.push(this.nets.fresh()) - 1] : net);
    for (const [old, made] of touched)
      exchange(old, made && withNets(made, (net, isOutput) => (isOutput ? released(net) : renamed(net))));

    const { ports, netnames } = this.current;
    const nameOf = namerFor({ cells: this.cells, netnames });
    const entered = edit.added.map(({ cell, kind }) => {
      const { definition, nets, attributes, name, origins } = names.size ? withNets(cell, renamed) : cell;
      return new Cell(definition, nets, attributes, name || nameOf(kind), origins);
    });
    for (const cell of entered) this.insert(cell);
    append(added, entered);

    const reheld = [...this.held, ...edit.held, ...names.values()];
    const newPorts = ports && mapValues(ports, (port) => ({ ...port, bits: port.bits.map(renamed) }));
    this.exported = exportedNets({ ports: newPorts });
    [this.pinned, this.held] = [new Set([...this.pinned].map(renamed)), new Set(edit.held)];
    if (loose.length)
      sweep(this, loose, { isHeld: this.isHeld, mayGo: isDisposable, takesBits: edit.sweepsRegisters, drop: exchange });

    const starts = edit.starts.map(({ nets, values }) => [nameOf('state'), startingWire(nets.map(renamed), values)]);
    const newNames = [...this.namesAfter(edit, removed, renamed), ...starts] as [string, NetName][];
    this.current = {
      ...this.current,
      ...(ports && { ports: newPorts }),
      cells: this.cells,
      ...((netnames || newNames.length) && { netnames: Object.fromEntries(newNames) }),
    };
    this.flow = undefined;
    for (const follower of this.followers) follower({ removed, added, reheld });
    return entered;
  }

  private namesAfter(edit: Edit, removed: readonly Cell[], renamed: (net: Net) => Net): [string, NetName][] {
    const wasDriven = new Uint8Array(this.nets.peek());
    const buffered = new Map<Net, Net>();
    for (const cell of removed) {
      for (const pin of cell.definition.outputPins) if (cell.nets[pin] > 1) wasDriven[cell.nets[pin]] = 1;
      if (cell.op === 'buf') outputNets(cell).forEach((net, place) => buffered.set(net, cell.bit('A', place)!));
    }
    const unbuffered = (net: Net): Net => {
      const passed = new Set([net]);
      let last = net;
      for (last of passed) {
        const pin = this.driver(last);
        const before = pin ? (pin.cell.op === 'buf' ? pin.cell.bit('A', pin.index) : undefined) : buffered.get(last);
        if (before !== undefined) passed.add(before);
      }
      return last;
    };
    const isGone = (net: Net): boolean => wasDriven[net] === 1 && !this.isDriven(net);
    const changes = { renamed, isGone, unbuffered, hasStaleStart: (net: Net) => edit.staleStarts.has(net) };
    return Object.entries(this.current.netnames ?? {}).flatMap(([name, entry]): [string, NetName][] => {
      const left = updatedName(entry, changes);
      return left ? [[name, left]] : [];
    });
  }
}

/** The module after one edit. */
export function edited(module: Module, change: (edit: Edit, netlist: Netlist) => void): Module {
  const [netlist, edit] = [new Netlist(module), new Edit()];
  change(edit, netlist);
  netlist.commit(edit);
  return netlist.module;
}
