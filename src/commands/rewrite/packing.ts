/** An array as one vector, for a port. */
import type { Namer } from '../../netlist/verilog-text.js';
import type { Declaration } from './verilog/model.js';
import { extentOf, grouped, product, type Render, widthOf } from './verilog/shapes.js';

export const packedWidth = ({ shape, dimensions }: Declaration, render: Render): string =>
  product([...dimensions.map((bracket) => extentOf(bracket, render).size), widthOf(shape!, render)]);

/** A loop of the generate kind over each word. `link` is given the word's slice of the vector, and its index in the array. */
export function packingLoops(
  array: Declaration,
  render: Render,
  namer: Namer,
  link: (slice: string, index: string) => string,
): [declaration: string, loops: string] {
  const width = widthOf(array.shape!, render);
  const axes = array.dimensions.map((bracket) => ({
    ...extentOf(bracket, render),
    at: namer.fresh(`${array.name}_at`),
  }));
  const word = axes.reduce((outer, { size, at }) => (outer ? `${product([outer, size])} + ${at}` : at), '');
  const index = axes.map(({ low, at }) => (low === '0' ? `[${at}]` : `[${grouped(low)} + ${at}]`)).join('');
  const loops = axes.reduceRight(
    (body, { size, at }) =>
      `for (${at} = 0; ${at} < ${/[?<>=&|^]/.test(size) ? grouped(size) : size}; ${at} = ${at} + 1) begin : ${namer.fresh(`${array.name}_word`)}\n  ${body.replaceAll('\n', '\n  ')}\nend`,
    link(`[${product([word, width])} +: ${width}]`, index),
  );
  return [`genvar ${axes.map(({ at }) => at).join(', ')};`, loops];
}
