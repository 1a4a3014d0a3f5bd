/** Reads a VTR architecture description. Primitives are known by their `blif_model`, never by their names. */
import { maxOf, minBy, sumOf } from '../../src/collections.js';
import type { Architecture, Fracture } from './architecture.js';
import { Block, capacity, edgeDelay, edgePins, leavesOf, modelOf, NS_PER_SECOND } from './blocks.js';
import { readHardBlocks } from './hard-blocks.js';
import { ADDER_MODEL, readAdders, WITHOUT_ADDERS } from './read-adders.js';
import { readMultipliers } from './read-multipliers.js';
import { parseXml, type XmlElement } from './xml.js';

/** The smallest counters on gates need four inputs. A table of more than 12 is no LUT that ABC should fill. */
const LUT_INPUTS = { least: 4, most: 12 };
/** The wire segments that a net between two clusters is assumed to take. */
const SEGMENTS_PER_NET = 2;
/** In ns, for a file without timing. */
const ASSUMED = { lut: 0.25, route: 0.4 };

const lutWidth = (type: XmlElement): number =>
  modelOf(type) === '.names' ? sumOf(type.all('input'), (port) => port.count('num_pins')) : 0;

/** The widest two LUTs that work at once and each have an output of the element. */
function readFracture(element: Block): Fracture | undefined {
  const luts = element
    .leaves('.names')
    .map((lut) => ({
      lut,
      inputs: edgePins(lut.pins('input'), element),
      outputs: edgePins(lut.pins('output'), element),
    }));
  const usable = luts.filter(({ inputs, outputs }) => inputs.length && outputs.length);
  const pairs = usable.flatMap((a) =>
    usable
      .filter((b) => a.lut.coexistsWith(b.lut) && new Set([...a.outputs, ...b.outputs]).size > 1)
      .map((b) => ({
        inputs: Math.min(lutWidth(a.lut.type), lutWidth(b.lut.type), a.inputs.length, b.inputs.length),
        nets: new Set([...a.inputs, ...b.inputs]).size,
      })),
  );
  return minBy(pairs, ({ inputs }) => -inputs);
}

/** The switch into a cluster, and the Elmore delay of the commonest wire segment with its driver. */
function channelDelay(root: XmlElement): number {
  const value = (element: XmlElement | undefined, name: string): number => Math.max(0, element?.numbers(name)[0] ?? 0);
  const switchNamed = (name: string | undefined): XmlElement | undefined =>
    root.under('switchlist', 'switch').find((candidate) => candidate.attribute('name') === name);
  const delayOf = (driver: XmlElement | undefined): number =>
    maxOf(driver?.all('Tdel') ?? [], (byFanIn) => value(byFanIn, 'delay'), value(driver, 'Tdel'));
  const segment = minBy(root.under('segmentlist', 'segment'), (candidate) => -value(candidate, 'freq'));
  const driver = switchNamed(segment?.all('mux', 'mux_inc', 'wire_switch')[0]?.attribute('name'));
  // A length may also be the word "longline".
  const length = Number(segment?.attribute('length')) || 1;
  const wire = (value(driver, 'R') + (value(segment, 'Rmetal') * length) / 2) * value(segment, 'Cmetal') * length;
  const entry = switchNamed(root.under('device', 'connection_block')[0]?.attribute('input_switch_name'));
  return NS_PER_SECOND * (delayOf(entry) + SEGMENTS_PER_NET * (delayOf(driver) + wire));
}

function registerDelay(flipFlop: XmlElement): number {
  const longest = (tag: string, name: string): number =>
    maxOf(flipFlop.all(tag), (timing) => timing.numbers(name)[0] ?? 0);
  return NS_PER_SECOND * (longest('T_setup', 'value') + longest('T_clock_to_Q', 'max'));
}

export function readArchitecture(file: string, text: string, options: ReadonlySet<string>): Architecture {
  const root = parseXml(file, text);
  if (root.tag !== 'architecture') root.fail('the root is not <architecture>', 'name a VTR architecture file');
  const list =
    root.all('complexblocklist')[0] ?? root.fail('it has no <complexblocklist>', 'describe the logic blocks in one');
  const types = list.all('pb_type');
  const widest =
    minBy(leavesOf(types, '.names'), (type) => -lutWidth(type)) ??
    list.fail('it holds no LUT', 'add a <pb_type> with blif_model=".names"');
  const lutInputs = lutWidth(widest);
  if (lutInputs < LUT_INPUTS.least || lutInputs > LUT_INPUTS.most)
    widest.fail(
      `the widest LUT has ${lutInputs} inputs`,
      `gpcmap needs a file with LUTs of ${LUT_INPUTS.least} to ${LUT_INPUTS.most}`,
    );

  const isWidest = (type: XmlElement): boolean => lutWidth(type) === lutInputs;
  const clusters = types.filter((type) => capacity(type, isWidest) > 0);
  const usesAdders = !options.has('no-adders') && leavesOf(types, ADDER_MODEL).length > 0;
  const cluster = new Block(
    clusters.find((type) => !usesAdders || leavesOf([type], ADDER_MODEL).length) ??
      leavesOf(types, ADDER_MODEL)[0].fail('the adder is not in a cluster with the widest LUTs', WITHOUT_ADDERS),
  );
  const lut = cluster.leaves('.names').find(({ type }) => isWidest(type))!;
  const elementsIn = ({ type }: Block): number => capacity(type, isWidest);
  const element = [...lut.needs.keys()].find((block) => elementsIn(block) === 1) ?? lut;
  const local = edgeDelay(lut.pins('input'), cluster) + edgeDelay(lut.pins('output'), cluster);
  const [flipFlop] = leavesOf([cluster.type, ...types], '.latch');
  return {
    file,
    lutInputs,
    lutDelay: lut.delay() || ASSUMED.lut,
    routeDelay: local + (channelDelay(root) || ASSUMED.route),
    registerDelay: flipFlop && registerDelay(flipFlop),
    fracture: readFracture(element),
    adders: usesAdders ? readAdders(root, cluster, elementsIn) : undefined,
    multipliers: options.has('no-multipliers') ? [] : readMultipliers(types),
    hardBlocks: readHardBlocks(types),
  };
}
