import { sumOf } from '../../collections.js';
import { UsageError, UserError } from '../../errors.js';
import type { DspModel } from '../../fabric/dsp.js';
import { LIMITS } from '../../limits.js';
import { pow2 } from '../../netlist/logic/integer.js';
import type { Options, OptionValues } from '../../options.js';
import { dotProduct, type Formula, heap, multiple, neuron, type Operand, product, square, sum } from './operators.js';
import { truncatedProduct } from './truncated.js';

const kinds = {
  heap: { type: 'text', value: 'H,H,...', help: 'a bit heap with these column heights, lowest first' },
  popcount: { type: 'text', value: 'N', help: 'the number of ones among N bits' },
  sum: { type: 'text', value: 'W,W,...', help: 'a sum of operands of these widths; 8x16 is eight of 16 bits' },
  mul: { type: 'text', value: 'WxW', help: 'a multiplier; with one width and --constant, a constant multiplier' },
  square: { type: 'text', value: 'W', help: 'a squarer' },
  dot: { type: 'text', value: 'NxWxW', help: 'a dot product of N pairs' },
  neuron: { type: 'text', value: 'N', help: 'a binarized neuron of N inputs' },
} as const satisfies Options;

export const operatorOptions = {
  ...kinds,
  signed: { type: 'flag', help: 'make all operands signed; a width such as 12s makes one signed' },
  constant: { type: 'text', value: 'C', help: "a constant multiplier's factor" },
  truncate: { type: 'integer', value: 'W', help: "keep only a multiplier's top W bits, faithfully rounded" },
  weights: { type: 'text', value: 'BITS', help: "build a neuron's weights in, as 0x..., 0b... or decimal" },
  threshold: { type: 'integer', value: 'T', help: "build a neuron's threshold in" },
  accumulate: {
    type: 'integer',
    value: 'W',
    help: 'add the results up in a register of W bits, with inputs clear and enable',
  },
  pipeline: { type: 'integer', value: 'N', help: 'add an input clk and a latency of N cycles' },
  dsp: { type: 'integer', value: 'N', default: 0, help: 'the DSP blocks that the operator may use' },
  top: { type: 'text', value: 'NAME', default: 'gpc_operator', help: "the module's name" },
} as const satisfies Options;

type Values = OptionValues<typeof operatorOptions>;

export interface Operator extends Formula {
  readonly name: string;
  readonly summary: string;
  /** In clock cycles. An accumulator's register is the last of them. */
  readonly latency: number;
  readonly accumulator?: number;
}

const MOST_STAGES = 256;

function requireWithin(value: number, limit: number, what: string): void {
  if (value > limit) throw new UserError(`${what} is ${value}, over the limit of ${limit}; split the operator`);
}

function formulaOf(kind: keyof typeof kinds, values: Values, dsp: DspModel | undefined): Formula {
  const text = values[kind]!.replace(/\s/g, '');
  const refuse = (): never => {
    throw new UsageError(
      `${kind} cannot be "${text}"; write it as ${kinds[kind].value}, with widths and counts from 1`,
    );
  };
  const count = (word: string, least = 1): number => {
    if (!/^\d+$/.test(word) || Number(word) < least) refuse();
    requireWithin(Number(word), LIMITS.heapBits, `a size in ${kind} ${text.slice(0, 40)}`);
    return Number(word);
  };
  const operand = (word: string): Operand => {
    const width = count(word.replace(/[su]$/, ''));
    requireWithin(width, LIMITS.width / 2, "an operand's width");
    return { width, signed: word.endsWith('s') || (values.signed && !word.endsWith('u')) };
  };
  const parts = (wanted: number): string[] => (text.split('x').length === wanted ? text.split('x') : refuse());
  const bits = (size: number): void => requireWithin(size, LIMITS.heapBits, `the number of bits in the ${kind}'s heap`);
  const integer = (word: string, name: string): bigint => {
    if (!/^-?(\d+|0x[\da-f]+|0b[01]+)$/i.test(word))
      throw new UsageError(`${name} cannot be "${word}"; give a whole number`);
    return word.startsWith('-') ? -BigInt(word.slice(1)) : BigInt(word);
  };

  if (kind === 'heap' || kind === 'popcount') {
    const heights = kind === 'heap' ? text.split(',').map((word) => count(word, 0)) : [count(text)];
    requireWithin(heights.length, LIMITS.width / 2, 'the number of columns');
    bits(sumOf(heights, (height) => height) || refuse());
    return heap(heights);
  }
  if (kind === 'sum') {
    const runs = text
      .split(',')
      .map((word) => (/^\w+x\w+$/.test(word) ? word : `1x${word}`).split('x'))
      .map(([times, width]) => ({ times: count(times), ...operand(width) }));
    bits(sumOf(runs, ({ times, width }) => times * width));
    return sum(runs.flatMap(({ times, ...each }) => new Array<Operand>(times).fill(each)));
  }
  if (kind === 'neuron') {
    const weights = values.weights === undefined ? undefined : integer(values.weights, 'weights');
    if (weights !== undefined && (weights < 0n || weights >= pow2(count(text))))
      throw new UsageError(`the weights do not fit ${text} bits; give one bit for each input`);
    return neuron(count(text), weights, values.threshold);
  }
  if (kind === 'mul' && values.constant !== undefined)
    return multiple(operand(text), integer(values.constant, 'constant'));
  const [pairs, first, second] = kind === 'dot' ? parts(3) : kind === 'mul' ? ['1', ...parts(2)] : ['1', text, text];
  const [a, b] = [operand(first), operand(second)];
  bits(count(pairs) * a.width * b.width);
  if (kind !== 'mul') return kind === 'dot' ? dotProduct(count(pairs), a, b) : square(a);
  if (values.truncate === undefined) return product(a, b);
  if (values.truncate < 1 || values.truncate > a.width + b.width)
    throw new UsageError(`truncate cannot be ${values.truncate}; give a width from 1 to ${a.width + b.width}`);
  return truncatedProduct(a, b, values.truncate, dsp, values.dsp);
}

export function parseOperator(values: Values, dsp: DspModel | undefined): Operator {
  const names = Object.keys(kinds) as (keyof typeof kinds)[];
  const [kind, other] = names.filter((name) => values[name] !== undefined);
  if (!kind || other) throw new UsageError(`name exactly one operator: ${names.join(', ')}`);
  const owners = { constant: 'mul', truncate: 'mul', weights: 'neuron', threshold: 'neuron' } as const;
  for (const [option, owner] of Object.entries(owners)) {
    if (values[option as keyof typeof owners] !== undefined && kind !== owner)
      throw new UsageError(`${option} goes only with ${owner}`);
  }
  if (values.constant !== undefined && values.truncate !== undefined)
    throw new UsageError('truncate does not go with constant; drop the low bits of the result yourself');
  if (values.accumulate === 0) throw new UsageError('accumulate needs a width from 1');
  if (!/^[!-~]+$/.test(values.top))
    throw new UsageError(`a module cannot be named "${values.top}"; use ASCII without spaces`);
  requireWithin(values.accumulate ?? 0, LIMITS.width, "the accumulator's width");
  requireWithin(values.pipeline ?? 0, MOST_STAGES, 'the latency');
  const formula = formulaOf(kind, values, dsp);
  const latency = Math.max(values.pipeline ?? 0, Number(values.accumulate !== undefined));
  const summary = `${values.top}: y ${values.accumulate ? 'accumulates' : 'is'} ${formula.what}${latency ? `, after ${latency} cycle${latency > 1 ? 's' : ''}` : ''}`;
  return { ...formula, name: values.top, summary, latency, accumulator: values.accumulate };
}
