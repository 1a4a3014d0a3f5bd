/**
 * A `pb_type` unfolded into blocks, pins and wires, all its modes at once. Names differ from file to file, so what
 * feeds what is found by following the wires.
 */
import { maxOf, range, sumOf } from '../../src/collections.js';
import { busesOf, type PinRange, sliced } from './pin-lists.js';
import { quoted, type XmlElement } from './xml.js';

/** Blocks, pins and wires of one complex block. Real clusters stay far below it. */
const MOST_PARTS = 1_000_000;
export const NS_PER_SECOND = 1e9;

interface Wire {
  readonly to: BlockPin;
  readonly delay: number;
  /** The wire exists while this block is in this mode. */
  readonly owner: Block;
  readonly mode: XmlElement;
}

export interface BlockPin {
  readonly block: Block;
  readonly port: string;
  readonly kind: string;
  readonly upstream: Wire[];
  readonly downstream: Wire[];
}

/** A block without `mode` elements is its own only mode. Modes that only describe the silicon are left out. */
function modesOf(type: XmlElement): XmlElement[] {
  const modes = type.all('mode');
  const isPackable = (mode: XmlElement): boolean =>
    mode.attribute('disable_packing') !== 'true' && mode.attribute('packable') !== 'false';
  return modes.length ? modes.filter(isPackable) : [type];
}

export const modelOf = (type: XmlElement): string | undefined => type.attribute('blif_model')?.replace(/\s+/g, ' ');

/** The primitives anywhere in a `pb_type`. */
export const leafTypes = (type: XmlElement): XmlElement[] =>
  modelOf(type) ? [type] : modesOf(type).flatMap((mode) => mode.all('pb_type').flatMap(leafTypes));

export const leavesOf = (types: readonly XmlElement[], model: string): XmlElement[] =>
  types.flatMap(leafTypes).filter((leaf) => modelOf(leaf) === model);

/** The most primitives of a sort that one block of this type holds at a time. */
export function capacity(type: XmlElement, counts: (leaf: XmlElement) => boolean): number {
  if (modelOf(type)) return Number(counts(type));
  return maxOf(modesOf(type), (mode) =>
    sumOf(mode.all('pb_type'), (child) => child.count('num_pb', 1) * capacity(child, counts)),
  );
}

/** The longest delay in ns that a `delay_constant` or `delay_matrix` gives. */
function delayOf(timing: XmlElement): number {
  const values = timing.tag === 'delay_constant' ? timing.numbers('max') : timing.numbers();
  return timing.attribute('type') === 'min' ? 0 : NS_PER_SECOND * maxOf(values, (value) => value);
}

const timingsOf = (element: XmlElement): XmlElement[] => element.all('delay_constant', 'delay_matrix');

/** For each output pin of a link, in order, the pins that can drive it. */
function driversOf(link: XmlElement, inputs: readonly BlockPin[][], outputs: readonly BlockPin[][]): BlockPin[][] {
  const all = inputs.flat();
  if (link.tag === 'complete') return outputs.flat().map(() => all);
  const across = (buses: readonly BlockPin[][], at: number): BlockPin[] =>
    buses.flatMap((bus) => bus.slice(at, at + 1));
  // A `direct` gives its one bus to every output bus. VPR refuses several; here they count as one group.
  if (link.tag === 'direct' && outputs.some((bus) => bus.length !== all.length))
    return outputs.flat().map((_, at) => across([all], at));
  return outputs.flatMap((bus) => bus.map((_, at) => across(link.tag === 'mux' ? inputs : [all], at)));
}

export class Block {
  readonly ports = new Map<string, BlockPin[]>();
  readonly children: Block[] = [];
  readonly model: string | undefined;
  /** The mode that each block around this one must be in. */
  readonly needs: ReadonlyMap<Block, XmlElement>;
  private readonly size: { parts: number };

  constructor(
    readonly type: XmlElement,
    readonly parent?: Block,
    parentMode?: XmlElement,
  ) {
    this.model = modelOf(type);
    this.needs = new Map(parent && [...parent.needs, [parent, parentMode!]]);
    this.size = parent?.size ?? { parts: 0 };
    for (const port of type.all('input', 'output', 'clock')) {
      const [name, width] = [port.required('name'), port.count('num_pins')];
      this.grow(port, width);
      this.ports.set(
        name,
        range(width).map(() => ({ block: this, port: name, kind: port.tag, upstream: [], downstream: [] })),
      );
    }
    for (const mode of this.model ? [] : modesOf(type)) this.unfold(mode);
  }

  private grow(element: XmlElement, parts: number): void {
    if ((this.size.parts += parts) > MOST_PARTS)
      element.fail(`the block unfolds to over ${MOST_PARTS} pins and wires`, 'lower num_pb or num_pins');
  }

  private unfold(mode: XmlElement): void {
    const scope = new Map<string, readonly Block[]>([[this.type.required('name'), [this]]]);
    for (const type of mode.all('pb_type')) {
      const count = type.count('num_pb', 1);
      this.grow(type, count * (this.needs.size + 1));
      const blocks = range(count).map(() => new Block(type, this, mode));
      for (const block of blocks) this.children.push(block);
      scope.set(type.required('name'), blocks);
    }
    const named = (element: XmlElement, attribute: string): BlockPin[][] => {
      const pinsOf = ({ text, block, blocks, port, pins }: PinRange): BlockPin[] => {
        const missing = (): never =>
          element.fail(
            `${attribute} names ${quoted(text)}, which is not there`,
            'name pins of this block or its children',
          );
        const found = (sliced(scope.get(block), blocks) ?? missing()).flatMap(
          ({ ports }) => sliced(ports.get(port), pins) ?? missing(),
        );
        this.grow(element, found.length);
        return found;
      };
      return busesOf(element, attribute).map((bus) => bus.flatMap(pinsOf));
    };
    for (const link of mode.all('interconnect').flatMap((list) => list.all('direct', 'mux', 'complete'))) {
      const [inputs, outputs] = [named(link, 'input'), named(link, 'output')];
      const timings = timingsOf(link).map((timing) => ({
        from: new Set(named(timing, 'in_port').flat()),
        to: new Set(named(timing, 'out_port').flat()),
        delay: delayOf(timing),
      }));
      const drivers = driversOf(link, inputs, outputs);
      outputs.flat().forEach((output, at) => {
        this.grow(link, drivers[at].length);
        for (const input of drivers[at]) {
          const delay = maxOf(timings, ({ from, to, delay }) => (from.has(input) && to.has(output) ? delay : 0));
          input.downstream.push({ to: output, delay, owner: this, mode });
          output.upstream.push({ to: input, delay, owner: this, mode });
        }
      });
    }
  }

  pins(kind: 'input' | 'output'): BlockPin[] {
    return [...this.ports.values()].flat().filter((pin) => pin.kind === kind);
  }

  port(name: string): BlockPin[] {
    return this.ports.get(name) ?? [];
  }

  leaves(model: string): Block[] {
    return this.model === model ? [this] : this.children.flatMap((child) => child.leaves(model));
  }

  /** Whether both blocks can be in use at once. */
  coexistsWith(other: Block): boolean {
    return other !== this && [...this.needs].every(([block, mode]) => (other.needs.get(block) ?? mode) === mode);
  }

  /** Whether a primitive has registers at its ports. */
  isClocked(): boolean {
    return this.type.all('T_setup', 'T_clock_to_Q').length > 0;
  }

  /** A primitive's longest delay in ns, between two ports or between any. */
  delay(from?: string, to?: string): number {
    const names = (timing: XmlElement, attribute: string, port?: string): boolean =>
      port === undefined || busesOf(timing, attribute).some((bus) => bus.some((pins) => pins.port === port));
    const timings = timingsOf(this.type);
    return maxOf(
      timings.filter((timing) => names(timing, 'in_port', from) && names(timing, 'out_port', to)),
      delayOf,
    );
  }
}

/** Where the wires from a primitive's pins end, at primitives or at the edge of `within`, each with its least delay. */
export function trace(starts: readonly BlockPin[], within: Block): Map<BlockPin, number> {
  const delays = new Map(starts.map((pin) => [pin, 0]));
  const ends = new Map<BlockPin, number>();
  if (!starts.length) return ends;
  const [{ block: leaf, kind }] = starts;
  const pending = new Set(starts);
  for (const pin of pending) {
    pending.delete(pin);
    for (const { to, delay, owner, mode } of kind === 'output' ? pin.downstream : pin.upstream) {
      const total = delays.get(pin)! + delay;
      if ((leaf.needs.get(owner) ?? mode) !== mode || total >= (delays.get(to) ?? Infinity)) continue;
      delays.set(to, total);
      if (to.block === within || to.block.model) ends.set(to, total);
      else pending.add(to);
    }
  }
  return ends;
}

/** The pins of `within` that these pins of a primitive are wired to. */
export const edgePins = (starts: readonly BlockPin[], within: Block): BlockPin[] =>
  [...trace(starts, within).keys()].filter(({ block }) => block === within);

/** The least delay in ns between these pins of a primitive and the edge of `within`; 0 if no wire leads there. */
export function edgeDelay(starts: readonly BlockPin[], within: Block): number {
  const delays = [...trace(starts, within)].flatMap(([{ block }, delay]) => (block === within ? [delay] : []));
  return delays.length ? delays.reduce((a, b) => Math.min(a, b)) : 0;
}
