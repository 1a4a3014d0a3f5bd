/** Finds the modes of `multiply`, and the names of its ports. */
import type { MultiplierMode, MultiplierPorts } from './architecture.js';
import { Block, edgeDelay, leavesOf } from './blocks.js';
import type { XmlElement } from './xml.js';

export const MULTIPLY_MODEL = '.subckt multiply';
const WITHOUT_MULTIPLIERS = 'give --arch-option no-multipliers';

/** Other names than the usual ones are understood if the ports are just two factors and a product. */
function portsOf({ type }: Block): MultiplierPorts {
  const [inputs, outputs] = ['input', 'output'].map((tag) => type.all(tag).map((port) => port.required('name')));
  if (inputs.length !== 2 || outputs.length !== 1) return { a: 'a', b: 'b', out: 'out' };
  // Modes may list their ports in different orders.
  const [a, b] = inputs.sort();
  return { a, b, out: outputs[0] };
}

function modeOf(leaf: Block, top: Block): MultiplierMode {
  const ports = portsOf(leaf);
  const [a, b, out] = [ports.a, ports.b, ports.out].map((name) => leaf.port(name));
  if (!a.length || !b.length || out.length < a.length + b.length)
    leaf.type.fail(
      'a multiplier needs two inputs, and an output as wide as both together',
      `mend it, or ${WITHOUT_MULTIPLIERS}`,
    );
  if (leaf.isClocked()) leaf.type.fail('this multiplier has registers', WITHOUT_MULTIPLIERS);
  const entry = Math.max(edgeDelay(a, top), edgeDelay(b, top));
  return { a: a.length, b: b.length, ports, delay: entry + leaf.delay() + edgeDelay(out, top) };
}

export function readMultipliers(types: readonly XmlElement[]): MultiplierMode[] {
  const modes = types
    .filter((type) => leavesOf([type], MULTIPLY_MODEL).length)
    .map((type) => new Block(type))
    .flatMap((top) => top.leaves(MULTIPLY_MODEL).map((leaf) => modeOf(leaf, top)));
  const distinct = new Map(modes.map((mode) => [`${mode.a} ${mode.b}`, mode]));
  return [...distinct.values()].sort((x, y) => x.a * x.b - y.a * y.b);
}
