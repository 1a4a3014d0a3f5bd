/** The logic cells that nextpnr makes of any netlist: which LUT, carry and flip-flop share one, and which it adds. */
import { groupBy, pushTo, sumOf } from '../../src/collections.js';
import { type Cell, netAt } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { NetIndex } from '../../src/netlist/net-index.js';
import { isCarry, isFlipFlop, isLut, pinsOf, sharesOperands } from './cells.js';

interface LogicCell {
  /** The nets on I0 to I3, with 0 for an open pin. */
  pins: readonly Net[];
  lut?: Cell;
  carry?: Cell;
  flipFlop?: Cell;
  /** The first cell of its chain. */
  head?: LogicCell;
}

/** The cells of a tile, and the nets that can enter it apart from the global ones. */
export const TILE = { cells: 8, inputs: 32 };
/** In the tallest devices. */
const MOST_IN_CHAIN = 254;
/** The global nets, how many of them may be resets or enables, and the loads from which those get one. */
const GLOBALS = { nets: 8, ofOneKind: 4, leastLoads: 16 };

const CONTROLS = { clock: ['C'], enable: ['E'], reset: ['R', 'S'] };
export type Control = keyof typeof CONTROLS;
const KINDS = Object.keys(CONTROLS) as Control[];

export function controlOf(flipFlop: Cell, kind: Control): Net | undefined {
  const port = CONTROLS[kind].find((name) => name in flipFlop.connections);
  return port === undefined ? undefined : netAt(flipFlop, port);
}

/** A cell that the packer adds to a chain, with this many pins in use. */
const helper = (pins: number): LogicCell => ({ pins: Array<Net>(pins).fill(1) });

export class LogicCells {
  /** Carry outputs that leave their chain through a cell of their own. */
  readonly exits = new Set<Net>();
  /** Carries whose carry-in is a signal that enters through a cell of its own. */
  readonly entries = new Set<Cell>();
  private readonly cells = new Set<LogicCell>();
  private readonly homes = new Map<Cell, LogicCell>();
  /** The source of the constant 1, which every design gets. */
  private readonly one: LogicCell = { pins: [0, 0, 0, 0] };
  private readonly globals = new Set<string>();

  /** Where several cells could take a place, their order decides. nextpnr's is that of their names. */
  constructor(
    private readonly circuit: NetIndex,
    private readonly outputs: ReadonlySet<Net>,
  ) {
    const { cells } = circuit;
    this.cells.add(this.one);
    if (cells.some(({ nets }) => nets.includes(0))) this.cells.add(helper(0));
    for (const lut of cells.filter(isLut)) this.settle(lut, { pins: pinsOf(lut), lut });
    const flipFlops = cells.filter(isFlipFlop);
    for (const flipFlop of flipFlops) this.packFlipFlop(flipFlop);
    const carries = cells.filter(isCarry);
    this.packCarries(carries);
    for (const carry of carries) this.takeInDriver(this.homes.get(carry)!);
    this.chooseGlobals(flipFlops);
    for (const chain of this.chainsOf(carries)) this.legalize(chain);
  }

  get size(): number {
    return this.cells.size;
  }

  areTogether(a: Cell, b: Cell): boolean {
    return this.homes.has(a) && this.homes.get(a) === this.homes.get(b);
  }

  /** The carry in the same logic cell. */
  carryWith(cell: Cell): Cell | undefined {
    return this.homes.get(cell)?.carry;
  }

  /** The LUT that shares the carry's operands and its logic cell. */
  sumBeside(carry: Cell): Cell | undefined {
    const lut = this.homes.get(carry)?.lut;
    return lut && sharesOperands(lut, carry) ? lut : undefined;
  }

  /** The same object for all cells of one chain. */
  chainOf(cell: Cell): object | undefined {
    return this.homes.get(cell)?.head;
  }

  isGlobal(net: Net, kind: Control): boolean {
    return this.globals.has(`${kind} ${net}`);
  }

  private settle(cell: Cell, home: LogicCell): LogicCell {
    this.cells.add(home);
    this.homes.set(cell, home);
    return home;
  }

  private loadsOf(net: Net): number {
    return this.circuit.readers(net).length + Number(this.outputs.has(net));
  }

  private lutDriving(net: Net): LogicCell | undefined {
    const driver = this.circuit.drivingCell(net);
    return driver && isLut(driver) ? this.homes.get(driver) : undefined;
  }

  private packFlipFlop(flipFlop: Cell): void {
    const input = netAt(flipFlop, 'D');
    const shared = this.loadsOf(input) === 1 ? this.lutDriving(input) : undefined;
    this.settle(flipFlop, shared ?? helper(1)).flipFlop = flipFlop;
  }

  /** The logic cells that have the net on this pin of a LUT or carry. */
  private readersAt(net: Net, port: 'I3' | 'CI'): LogicCell[] {
    return this.circuit.readers(net).flatMap((pin) => (pin.port === port && this.homes.get(pin.cell)) || []);
  }

  private packCarries(carries: readonly Cell[]): void {
    const byOperands = groupBy(
      [...this.cells].filter(({ lut, pins }) => lut && (pins[1] || pins[2])),
      ({ pins }) => `${pins[1]} ${pins[2]}`,
    );
    for (const carry of carries) {
      const [a, b, carryIn] = ['I0', 'I1', 'CI'].map((port) => netAt(carry, port));
      const free = (byOperands.get(`${a} ${b}`) ?? []).filter((cell) => !cell.carry);
      const wanted = carryIn > 1 ? this.readersAt(carryIn, 'I3')[0] : free.length === 1 ? free[0] : undefined;
      this.settle(carry, wanted && free.includes(wanted) ? wanted : { pins: [0, a, b, 0] }).carry = carry;
    }
  }

  /** A carry that is alone in its cell takes in a LUT which gives one of its operands from pins I2 and I3. */
  private takeInDriver(cell: LogicCell): void {
    if (cell.lut) return;
    const [, a, b] = cell.pins;
    const driver = [a, b]
      .map((net) => (net === 1 ? this.one : this.lutDriving(net)))
      .find((own) => own && this.cells.has(own) && !own.carry && !own.flipFlop && !own.pins[0] && !own.pins[1]);
    if (!driver) return;
    this.cells.delete(driver);
    cell.pins = [driver.pins[2], a, b, driver.pins[3]];
    if (driver.lut) this.settle(driver.lut, cell).lut = driver.lut;
  }

  private chooseGlobals(flipFlops: readonly Cell[]): void {
    const candidates = KINDS.flatMap((kind) => {
      const loads = new Map<Net, Cell[]>();
      for (const flipFlop of flipFlops) {
        const net = controlOf(flipFlop, kind);
        if (net !== undefined) pushTo(loads, net, flipFlop);
      }
      const all = [...loads].map(([net, { length }]) => ({ key: `${kind} ${net}`, length }));
      const busy = all.filter(({ length }) => length >= GLOBALS.leastLoads).sort((a, b) => b.length - a.length);
      return kind === 'clock' ? all : busy.slice(0, GLOBALS.ofOneKind);
    });
    for (const { key } of candidates.sort((a, b) => b.length - a.length).slice(0, GLOBALS.nets)) this.globals.add(key);
  }

  /** A chain may end in a LUT without a carry. Where a carry feeds two others, all behind the second stand alone. */
  private chainsOf(carries: readonly Cell[]): LogicCell[][] {
    const taken = new Set<LogicCell>();
    const after = ({ carry }: LogicCell): LogicCell | undefined =>
      carry &&
      (this.readersAt(netAt(carry, 'CO'), 'CI').find((cell) => !taken.has(cell)) ??
        this.readersAt(netAt(carry, 'CO'), 'I3').find((cell) => !taken.has(cell) && !cell.carry));
    const chains: LogicCell[][] = [];
    for (const carry of carries) {
      const source = this.circuit.drivingCell(netAt(carry, 'CI'));
      if (source && isCarry(source)) continue;
      const chain = [];
      for (let cell = this.homes.get(carry); cell; cell = after(cell)) {
        taken.add(cell);
        chain.push(cell);
      }
      chains.push(chain);
    }
    const rest = carries.map((carry) => this.homes.get(carry)!).filter((cell) => !taken.has(cell));
    return [...chains, ...rest.map((cell) => [cell])];
  }

  fitOneTile(cells: readonly LogicCell[]): boolean {
    const flipFlops = cells.flatMap(({ flipFlop }) => flipFlop ?? []);
    const clocking = (flipFlop: Cell): string =>
      [flipFlop.type.startsWith('SB_DFFN'), ...KINDS.map((kind) => controlOf(flipFlop, kind))].join();
    const controls = KINDS.filter((kind) => {
      const net = flipFlops.length ? controlOf(flipFlops[0], kind) : undefined;
      return net !== undefined && !this.isGlobal(net, kind);
    });
    const inputs = controls.length + sumOf(cells, ({ pins }) => pins.filter(Boolean).length);
    return new Set(flipFlops.map(clocking)).size <= 1 && inputs <= TILE.inputs;
  }

  private staysInChain(net: Net, isLast: boolean): boolean {
    const loads = this.loadsOf(net);
    return !isLast && (loads === 1 || (loads === 2 && this.readersAt(net, 'I3')[0] === this.readersAt(net, 'CI')[0]));
  }

  /** Adds the cells by which carries enter and leave, and cuts the chain where a tile or a column cannot hold it. */
  private legalize(chain: readonly LogicCell[]): void {
    let [tile, length]: [LogicCell[], number] = [[], 0];
    const add = (cell: LogicCell): void => {
      this.cells.add(cell);
      tile.push(cell);
      length++;
    };
    const leave = ({ carry }: LogicCell, goesOn: boolean): void => {
      this.exits.add(netAt(carry!, 'CO'));
      add(helper(goesOn ? 2 : 1));
      if (!goesOn) [tile, length] = [[], 0];
    };
    chain.forEach((cell, at) => {
      const { carry } = cell;
      cell.head = chain[0];
      if (tile.length >= TILE.cells) tile = [];
      if (length && (length >= MOST_IN_CHAIN || !this.fitOneTile([...tile, cell]))) leave(chain[at - 1], false);
      if (!length && carry && netAt(carry, 'CI') > 1) {
        this.entries.add(carry);
        add(helper(1));
      }
      add(cell);
      const next = chain.at(at + 1);
      if (carry && netAt(carry, 'CO') > 1 && !this.staysInChain(netAt(carry, 'CO'), !next))
        leave(cell, next !== undefined && this.fitOneTile([...tile, next]));
    });
  }
}
