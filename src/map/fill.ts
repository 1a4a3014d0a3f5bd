/** The last step of mapping: a module's new DSP blocks take in what they can hold. */
import { fillBlocks, type Filled } from '../blocks/fill.js';
import { shielded } from '../blocks/shield.js';
import type { Module } from '../netlist/types.js';
import type { Recognition } from '../sum/recognition.js';
import { explaining } from './checks.js';
import type { MapOptions } from './options.js';

export interface FillContext extends Pick<MapOptions, 'target' | 'dsp'> {
  /** Whether the module is the whole design. */
  readonly isTop: boolean;
  recognize(module: Module): Recognition;
}

/** `before` is the module without the new blocks. */
export function withFilledBlocks(name: string, before: Module, module: Module, context: FillContext): Filled {
  const { target, isTop, recognize } = context;
  const { dsp, flow } = target;
  const newBlocks = ({ cells = {} }: Module): string[] =>
    Object.keys(cells).filter((key) => dsp!.is(cells[key]) && before.cells![key]?.type !== cells[key].type);
  const blocks = dsp?.holds ? newBlocks(module).map((key) => module.cells![key]) : [];
  const unchanged = { module, clocked: new Set<string>() };
  if (!blocks.length) return unchanged;
  const filled = explaining(name, undefined, () => fillBlocks(recognize(module), target, blocks)) ?? unchanged;
  if (!flow.repacksAt || context.dsp !== undefined) return filled;
  return { ...filled, module: shielded(filled.module, newBlocks(filled.module), flow.repacksAt, isTop) };
}
