/** Divides a module's arithmetic into regions, and notes the cells that must stay as they are. */
import { getOrCreate } from '../collections.js';
import { UserError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { type Analysis, UNDEFINED_OPERAND } from '../netlist/analysis.js';
import { ANY_START_ATTRIBUTE, SKIP_ATTRIBUTE } from '../netlist/attributes.js';
import { type Cell, isCombinational, netsAt, outputNets } from '../netlist/cell.js';
import { hasZ } from '../netlist/floating.js';
import { isArithmetic, isComparison } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { type Module, netsFlagged } from '../netlist/module.js';
import type { Netlist } from '../netlist/netlist.js';
import { isDefined, type NetSource } from '../netlist/nets.js';
import { initialValues, resetValueOf } from '../netlist/registers.js';
import { hasFlag, shortSource, sourceOf } from '../netlist/values.js';
import type { MergeRules } from './expansion.js';
import { extractRegion } from './region.js';
import { netsOfSum, type Region, type Sum } from './sum.js';

const SIDE_OUTPUTS = 'its X or inner CO outputs are read';

export interface ExtractionOptions {
  readonly gateInputs: number;
  /** As in the fabric's flow. */
  readonly presetsStartHigh?: boolean;

  /** Cells that the fabric's hard blocks will take, each with the reason. */
  reserved?(analysis: Analysis): Map<Cell, string>;
}

const hasFloatingBits = (cell: Cell): boolean => hasZ(cell) || !cell.bits('S').every(isDefined);

/** Where a cell stands in the source, or else its name. */
export const placeOf = (cell: Cell): string => shortSource(sourceOf(cell)) || `cell ${cell.name}`;

/** It holds until the netlist is next edited. */
export class Extraction {
  readonly netlist: Netlist;
  readonly module: Module;
  readonly nets: NetSource;
  /** By root, each after the regions that it reads. */
  readonly regions = new Map<Cell, Region>();
  /** Arithmetic cells that belong to no region, with the reason. */
  readonly excluded = new Map<Cell, string>();

  private readonly skipped: ReadonlySet<Net>;
  private readonly reserved: ReadonlyMap<Cell, string>;
  private readonly owners = new Map<Cell, Region>();
  private readonly reasons = new Map<Cell, string | undefined>();
  private initial?: Map<Net, string>;

  constructor(
    readonly analysis: Analysis,
    private readonly options: ExtractionOptions,
  ) {
    const { netlist } = analysis;
    const { module } = netlist;
    [this.netlist, this.module, this.nets] = [netlist, module, netlist.nets];
    this.skipped = netsFlagged(module, SKIP_ATTRIBUTE);
    for (const cell of netlist.cells.filter(isArithmetic)) this.requireSaneWidths(cell);

    this.reserved = options.reserved?.(this.analysis) ?? new Map();

    const found: Region[] = [];
    for (const cell of netlist.order.toReversed()) {
      if (this.owners.has(cell) || !(isArithmetic(cell) || (cell.is('mux') && this.mayEndSum(cell)))) continue;
      const reason = this.reasonToLeave(cell);
      if (reason && isArithmetic(cell)) this.excluded.set(cell, reason);
      const region = reason ? undefined : this.extract(cell, new Set());
      if (!region) continue;
      found.push(region);
      for (const member of region.cells) this.owners.set(member, region);
    }
    for (const region of found.reverse()) this.regions.set(region.root, region);
  }

  /** "0", "1" or "x", for a register's output. Without an initial value, it is what the device gives. */
  readonly initialValueOf = (net: Net): string => {
    const stated = (this.initial ??= initialValues(this.module, (own) => this.analysis.source(own))).get(net);
    if (stated || hasFlag(this.module, ANY_START_ATTRIBUTE)) return stated ?? 'x';
    const pin = this.netlist.driver(net);
    return this.options.presetsStartHigh && pin && resetValueOf(pin.cell, pin.index) === '1' ? '1' : '0';
  };

  private requireSaneWidths(cell: Cell): void {
    const ports = cell.is('macc', 'macc_v2') ? ['Y'] : ['A', 'B', 'Y'];
    const wide = ports.find((port) => cell.width(port) > LIMITS.width);
    if (!wide) return;
    throw new UserError(
      `${placeOf(cell)}: port ${wide} of a ${cell.type} cell has ${cell.width(wide)} bits, over the limit of ${LIMITS.width}; split the operation, or mark its module (* ${SKIP_ATTRIBUTE} *)`,
    );
  }

  /** A select ends a sum if arithmetic may lie behind it, unless it is a register's enable or reset in the making. */
  private mayEndSum(select: Cell): boolean {
    const { netlist } = this.analysis;
    const branches = ['A', 'B'].map((port) => this.analysis.sourcesAt(select, port));
    const behind = branches.flat().map((net) => netlist.drivingCell(net));
    if (!behind.some((cell) => cell && (isArithmetic(cell) || cell.is('mux') || cell.op === 'not'))) return false;
    const registers = new Set(
      netsAt(select, 'Y')
        .flatMap((net) => netlist.readers(net).map(({ cell }) => cell))
        .filter((cell) => !isCombinational(cell)),
    );
    const holds = (bits: readonly Net[]): boolean =>
      bits.every((net) => net <= 1 || registers.has(netlist.drivingCell(net) as Cell));
    return !registers.size || !branches.some(holds);
  }

  /** The attribute by which the user wants the cell left, if there is one. */
  markOf(cell: Cell): string | undefined {
    if (hasFlag(cell, 'keep')) return 'keep';
    const isSkipped = hasFlag(cell, SKIP_ATTRIBUTE) || outputNets(cell).some((net) => this.skipped.has(net));
    return isSkipped ? SKIP_ATTRIBUTE : undefined;
  }

  private findReason(cell: Cell): string | undefined {
    const [outputs, mark] = [outputNets(cell), this.markOf(cell)];
    if (mark) return `it has the ${mark} attribute`;
    const reason = this.reserved.get(cell) ?? this.analysis.faultOf(cell);
    if (reason || !isArithmetic(cell)) return reason;
    if (!outputs.some((net) => this.analysis.isRead(net))) return 'nothing reads its result';
    const form = this.analysis.form(cell);
    if (!form) return 'it is no sum of products';
    const own = new Set(form.output);
    return !isComparison(cell) && outputs.some((net) => !own.has(net) && this.analysis.isRead(net))
      ? SIDE_OUTPUTS
      : undefined;
  }

  /** With `takesUndefined`, a select may have x in its arms. */
  reasonToLeave(cell: Cell, takesUndefined = false): string | undefined {
    if (!this.reasons.has(cell)) this.reasons.set(cell, this.findReason(cell));
    const reason = this.reasons.get(cell);
    return takesUndefined && reason === UNDEFINED_OPERAND && cell.kind === 'mux' && !hasFloatingBits(cell)
      ? undefined
      : reason;
  }

  hasSideOutputs(cell: Cell): boolean {
    return this.reasonToLeave(cell) === SIDE_OUTPUTS;
  }

  /** The region that held the cell at first. */
  regionOf(cell: Cell): Region | undefined {
    return this.owners.get(cell);
  }

  /** The cells that read a cell's results; undefined if a port or an attribute holds one of them too. */
  private readersOf(cell: Cell): Set<Cell> | undefined {
    const outputs = outputNets(cell);
    if (outputs.some((net) => this.netlist.exported.has(net) || this.netlist.pinned.has(net))) return undefined;
    return new Set(outputs.flatMap((net) => this.netlist.readers(net).map((pin) => pin.cell)));
  }

  soleReader(cell: Cell): Cell | undefined {
    const readers = this.readersOf(cell);
    return readers?.size === 1 ? [...readers][0] : undefined;
  }

  isReadOnlyBy(cell: Cell, cells: ReadonlySet<Cell>): boolean {
    return [...(this.readersOf(cell) ?? [cell])].every((reader) => reader !== cell && cells.has(reader));
  }

  /** The region that ends in `root` if the `duplicated` cells are merged into it although others read them. */
  extract(root: Cell, duplicated: ReadonlySet<Cell>): Region | undefined {
    const rules: MergeRules = {
      isFree: (cell) => isCombinational(cell) && !this.reasonToLeave(cell),
      isPinned: (net) => this.netlist.pinned.has(net),
      duplicated,
      gateInputs: this.options.gateInputs,
    };
    return extractRegion(this.analysis, root, rules);
  }
}

const leaves = new WeakMap<Sum, Net[]>();

/** The nets that a region's sum reads. */
export const leavesOf = ({ sum }: Region): readonly Net[] => getOrCreate(leaves, sum, () => [...netsOfSum(sum)]);
