/** Divides a module's arithmetic into regions, and notes the cells that must stay as they are. */
import { UserError } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Net } from '../logic/fn.js';
import { NetSource, outputNets } from '../netlist/cells.js';
import { ModuleGraph } from '../netlist/module-graph.js';
import { initialValues, resetValueOf } from '../netlist/registers.js';
import type { Cell, Module } from '../netlist/types.js';
import { hasFlag, isDefined, netsAt, netsFlagged, shortSource, sourceOf } from '../netlist/values.js';
import { isArithmetic, isComparison } from '../semantics/forms.js';
import { isSelect } from '../semantics/gates.js';
import { Original, UNDEFINED_OPERAND } from '../semantics/original.js';
import type { MergeRules } from './expansion.js';
import { extractRegion } from './extract.js';
import { netsOfSum, type Region } from './sum.js';

/** On a module, a cell or a signal: leave it to the stock flow. */
export const SKIP_ATTRIBUTE = 'gpcmap_skip';

/** On a module: its registers without an initial value may power up with any value. */
export const ANY_START_ATTRIBUTE = 'gpcmap_any_start';

const SIDE_OUTPUTS = 'its X or inner CO outputs are read';

export interface RecognitionOptions {
  readonly gateInputs: number;
  /** As in the fabric's flow. */
  readonly presetsStartHigh?: boolean;
  isLogic?(cell: Cell): boolean;
  /** Cells that the fabric's hard blocks will take, each with the reason. */
  reserved?(original: Original): Map<Cell, string>;
}

const hasFloatingBits = ({ connections: { A, B, S } }: Cell): boolean =>
  [...A, ...B].includes('z') || !S.every(isDefined);

export class Recognition {
  readonly original: Original;
  readonly nets: NetSource;
  /** By root, each after the regions that it reads. */
  readonly regions = new Map<Cell, Region>();
  /** Arithmetic cells that belong to no region, with the reason. */
  readonly excluded = new Map<Cell, string>();
  readonly pinned: ReadonlySet<Net>;
  private readonly graph: ModuleGraph;
  private readonly skipped: ReadonlySet<Net>;
  private readonly reserved: ReadonlyMap<Cell, string>;
  private readonly owners = new Map<Cell, Region>();
  private readonly reasons = new Map<Cell, string | undefined>();
  private initial?: Map<Net, string>;

  constructor(
    readonly module: Module,
    private readonly options: RecognitionOptions,
  ) {
    const graph = (this.graph = new ModuleGraph(module, options.isLogic));
    this.nets = new NetSource(graph.netLimit);
    this.pinned = netsFlagged(module, 'keep');
    this.skipped = netsFlagged(module, SKIP_ATTRIBUTE);
    for (const cell of graph.cells.filter(isArithmetic)) this.requireSaneWidths(cell);
    this.original = new Original(graph, this.nets, (net) => this.pinned.has(net));
    this.reserved = options.reserved?.(this.original) ?? new Map();

    const found: Region[] = [];
    for (const cell of graph.order.toReversed()) {
      if (this.owners.has(cell) || !(isArithmetic(cell) || (isSelect(cell) && this.mayEndSum(cell)))) continue;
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
    const stated = (this.initial ??= initialValues(this.module, (own) => this.original.source(own))).get(net);
    if (stated || hasFlag(this.module, ANY_START_ATTRIBUTE)) return stated ?? 'x';
    const pin = this.graph.driver(net);
    return this.options.presetsStartHigh && pin && resetValueOf(pin.cell, pin.index) === '1' ? '1' : '0';
  };

  /** Where a cell stands in the source, or else its name. */
  placeOf(cell: Cell): string {
    return shortSource(sourceOf(cell)) || `cell ${this.graph.names.get(cell)}`;
  }

  private requireSaneWidths(cell: Cell): void {
    const ports = cell.type.startsWith('$macc') ? ['Y'] : ['A', 'B', 'Y'];
    const wide = ports.find((port) => (cell.connections[port]?.length ?? 0) > LIMITS.width);
    if (!wide) return;
    throw new UserError(
      `${this.placeOf(cell)}: port ${wide} of a ${cell.type} cell has ${cell.connections[wide].length} bits, over the limit of ${LIMITS.width}; split the operation, or mark its module (* ${SKIP_ATTRIBUTE} *)`,
    );
  }

  /** A select ends a sum if arithmetic may lie behind it, unless it is a register's enable or reset in the making. */
  private mayEndSum(select: Cell): boolean {
    const { graph } = this.original;
    const branches = ['A', 'B'].map((port) => this.original.sourcesAt(select, port));
    const behind = branches.flat().map((net) => graph.drivingCell(net));
    if (!behind.some((cell) => cell && (isArithmetic(cell) || isSelect(cell) || cell.type === '$not'))) return false;
    const registers = new Set(
      netsAt(select, 'Y')
        .flatMap((net) => graph.readers(net).map(({ cell }) => cell))
        .filter((cell) => !graph.passesOn(cell)),
    );
    const holds = (bits: readonly Net[]): boolean =>
      bits.every((net) => net <= 1 || registers.has(graph.drivingCell(net) as Cell));
    return !registers.size || !branches.some(holds);
  }

  private findReason(cell: Cell): string | undefined {
    const outputs = outputNets(cell);
    if (hasFlag(cell, 'keep')) return 'it has the keep attribute';
    if (hasFlag(cell, SKIP_ATTRIBUTE) || outputs.some((net) => this.skipped.has(net)))
      return `it has the ${SKIP_ATTRIBUTE} attribute`;
    const reason = this.reserved.get(cell) ?? this.original.faultOf(cell);
    if (reason || !isArithmetic(cell)) return reason;
    if (!outputs.some((net) => this.original.isRead(net))) return 'nothing reads its result';
    const form = this.original.form(cell);
    if (!form) return 'it is no sum of products';
    const own = new Set(form.output);
    return !isComparison(cell) && outputs.some((net) => !own.has(net) && this.original.isRead(net))
      ? SIDE_OUTPUTS
      : undefined;
  }

  /** With `takesUndefined`, a select may have x in its arms. */
  reasonToLeave(cell: Cell, takesUndefined = false): string | undefined {
    if (!this.reasons.has(cell)) this.reasons.set(cell, this.findReason(cell));
    const reason = this.reasons.get(cell);
    return takesUndefined && reason === UNDEFINED_OPERAND && /mux$/.test(cell.type) && !hasFloatingBits(cell)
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
    if (outputs.some((net) => this.graph.exported.has(net) || this.pinned.has(net))) return undefined;
    return new Set(outputs.flatMap((net) => this.graph.readers(net).map((pin) => pin.cell)));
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
      isFree: (cell) => this.original.graph.passesOn(cell) && !this.reasonToLeave(cell),
      isPinned: (net) => this.pinned.has(net),
      duplicated,
      gateInputs: this.options.gateInputs,
    };
    return extractRegion(this.original, root, rules);
  }
}

/** The nets that a region's sum reads. */
export const leavesOf = ({ sum }: Region): Set<Net> => netsOfSum(sum);
