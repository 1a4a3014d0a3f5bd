import type { Cell } from './cell.js';
import type { Net } from './logic/fn.js';
import { NetRows, withRoom } from './nets.js';

export interface Pin {
  readonly cell: Cell;
  readonly port: string;
  readonly index: number;
}

/** The fields of a net's row. Slots and links count from 1, so that 0 is none. */
const [DRIVER_SLOT, DRIVER_PIN, LAST_LINK, READER_COUNT, ROW] = [0, 1, 2, 3, 4];

/** The fields of a link, which stands for one input pin. */
const [SLOT, PIN, PREVIOUS, LINK] = [0, 1, 2, 3];

function pinAt(cell: Cell, pin: number): Pin {
  const { name, from } = cell.definition.portOfPin[pin];
  return { cell, port: name, index: pin - from };
}

/**
 * Who drives each net of a set of cells, and who reads it. A module may have millions of pins, so all is kept in flat
 * arrays, and cells are entered only when something is asked.
 */
export class NetIndex {
  /** Each cell keeps its slot, and with it its place among the others. */
  protected readonly slots: (Cell | undefined)[];
  private listed: readonly Cell[] | undefined;
  private readonly rows: NetRows;
  private table = new Int32Array(2 * ROW);
  private links = new Int32Array(0);
  private linkCount = 0;
  /** For each slot: its cell's first link. Earlier links to that slot are stale, and are dropped when they are met. */
  private firstLinks = new Int32Array(0);
  /** The slots up to which outputs, and inputs, have been entered. */
  private driven = 1;
  private linked = 1;
  private isLinkedInOrder = true;
  /** For each net with several drivers: the slots and pins of all but the first. */
  private readonly rivals = new Map<Net, [slot: number, pin: number][]>();
  /** The cells that are not found as the driver of their first output. */
  private readonly otherSlots = new Map<Cell, number>();

  /** `isWhole` if the cells are those of a whole module. */
  constructor(cells: readonly Cell[], isWhole = false) {
    this.slots = [undefined as Cell | undefined].concat(cells);
    this.listed = cells;
    this.rows = new NetRows(isWhole);
  }

  get cells(): readonly Cell[] {
    return (this.listed ??= this.slots.filter((cell) => cell !== undefined));
  }

  get multiplyDriven(): Net[] {
    this.enterDrivers();
    return [...this.rivals.keys()];
  }

  private rowOf(net: Net): number {
    const row = ROW * this.rows.rowOf(net);
    this.table = withRoom(this.table, row + ROW);
    return row;
  }

  private drive(slot: number, cell: Cell): void {
    for (const pin of cell.definition.outputPins) {
      const net = cell.nets[pin];
      if (net <= 1) continue;
      const row = this.rowOf(net);
      const { table } = this;
      if (table[row + DRIVER_SLOT]) this.rivals.set(net, [...(this.rivals.get(net) ?? []), [slot, pin]]);
      else {
        table[row + DRIVER_SLOT] = slot;
        table[row + DRIVER_PIN] = pin;
      }
    }
    if (this.slotByOutput(cell) !== slot) this.otherSlots.set(cell, slot);
  }

  private link(slot: number, cell: Cell): void {
    const { inputPins } = cell.definition;
    (this.firstLinks = withRoom(this.firstLinks, slot))[slot] = this.linkCount + 1;
    const links = (this.links = withRoom(this.links, LINK * (this.linkCount + inputPins.length + 1)));
    for (const pin of inputPins) {
      if (cell.nets[pin] <= 1) continue;
      const row = this.rowOf(cell.nets[pin]);
      const link = ++this.linkCount;
      links[LINK * link + SLOT] = slot;
      links[LINK * link + PIN] = pin;
      links[LINK * link + PREVIOUS] = this.table[row + LAST_LINK];
      this.table[row + LAST_LINK] = link;
      this.table[row + READER_COUNT]++;
    }
  }

  private enterDrivers(): void {
    const { slots } = this;
    for (; this.driven < slots.length; this.driven++)
      if (slots[this.driven]) this.drive(this.driven, slots[this.driven]!);
  }

  private enterReaders(): void {
    const { slots } = this;
    for (; this.linked < slots.length; this.linked++)
      if (slots[this.linked]) this.link(this.linked, slots[this.linked]!);
  }

  private slotByOutput({ definition: { outputPins }, nets }: Cell): number {
    return outputPins.length ? this.table[ROW * this.rows.find(nets[outputPins[0]]) + DRIVER_SLOT] : 0;
  }

  /** 0 for a cell that is not among these. */
  protected slotOf(cell: Cell): number {
    if (this.driven < this.slots.length) this.enterDrivers();
    const slot = this.slotByOutput(cell);
    return this.slots[slot] === cell ? slot : (this.otherSlots.get(cell) ?? 0);
  }

  /** 0 for a net that no cell drives. */
  protected drivingSlot(net: Net): number {
    if (this.driven < this.slots.length) this.enterDrivers();
    return this.table[ROW * this.rows.find(net) + DRIVER_SLOT];
  }

  protected insert(cell: Cell): void {
    this.slots.push(cell);
    this.listed = undefined;
  }

  private release(net: Net, slot: number): void {
    const row = ROW * this.rows.find(net);
    const rivals = this.rivals.get(net)?.filter(([other]) => other !== slot);
    if (this.table[row + DRIVER_SLOT] === slot) {
      const next = rivals?.shift();
      this.table[row + DRIVER_SLOT] = next?.[0] ?? 0;
      this.table[row + DRIVER_PIN] = next?.[1] ?? 0;
    }
    if (rivals?.length) this.rivals.set(net, rivals);
    else if (rivals) this.rivals.delete(net);
  }

  /** Takes a cell out, and puts another in its place if one is given. */
  protected exchange(old: Cell, made?: Cell): void {
    const slot = this.slotOf(old);
    if (!slot) throw new Error(`the cell ${old.name} is not in the netlist`);
    const { definition, nets } = old;
    const isLinked = slot < this.linked;
    for (const pin of definition.outputPins) if (nets[pin] > 1) this.release(nets[pin], slot);
    for (const pin of isLinked ? definition.inputPins : [])
      if (nets[pin] > 1) this.table[ROW * this.rows.find(nets[pin]) + READER_COUNT]--;
    if (isLinked) this.firstLinks[slot] = this.linkCount + 1;
    this.otherSlots.delete(old);
    this.slots[slot] = made;
    this.listed = undefined;
    if (made) this.drive(slot, made);
    if (made && isLinked) this.link(slot, made);
    this.isLinkedInOrder &&= !made;
  }

  has(cell: Cell): boolean {
    return this.slotOf(cell) !== 0;
  }

  drivingCell(net: Net): Cell | undefined {
    return this.slots[this.drivingSlot(net)];
  }

  driver(net: Net): Pin | undefined {
    const cell = this.drivingCell(net);
    return cell && pinAt(cell, this.table[ROW * this.rows.find(net) + DRIVER_PIN]);
  }

  isDriven(net: Net): boolean {
    return this.drivingSlot(net) !== 0;
  }

  readerCount(net: Net): number {
    if (this.linked < this.slots.length) this.enterReaders();
    return this.table[ROW * this.rows.find(net) + READER_COUNT];
  }

  hasReaders(net: Net): boolean {
    return this.readerCount(net) > 0;
  }

  /** In the order of the cells. */
  readers(net: Net): Pin[] {
    const found = new Array<number>(this.readerCount(net));
    const { links, firstLinks, slots } = this;
    const row = ROW * this.rows.find(net);
    for (let left = found.length, link = this.table[row + LAST_LINK], later = 0; left > 0;) {
      const previous = links[LINK * link + PREVIOUS];
      if (link >= firstLinks[links[LINK * link + SLOT]]) found[--left] = LINK * (later = link);
      else if (later) links[LINK * later + PREVIOUS] = previous;
      else this.table[row + LAST_LINK] = previous;
      link = previous;
    }
    if (!this.isLinkedInOrder) found.sort((a, b) => links[a + SLOT] - links[b + SLOT]);
    return found.map((at) => pinAt(slots[links[at + SLOT]]!, links[at + PIN]));
  }
}
