import { sumOf } from '../src/collections.js';
import { Describer } from '../src/extract/describe.js';
import { placeOf } from '../src/extract/extraction.js';
import { counted } from '../src/flow/log.js';
import { allot } from '../src/flow/mapping.js';
import { stepPass } from './steps.js';

export const gpcAllot = stepPass(allot, {
  summary: 'share out the DSP blocks among the products',
  description: 'It changes no cell. gpc_compress builds the blocks.',
  report({ modules, grants, blocks, options }) {
    const lines = modules.flatMap(({ work: { analysis, extraction } }) => {
      const describer = new Describer(analysis, options.sourceText);
      return [...extraction.regions.values()].flatMap((region) => {
        const count = sumOf(region.sum.products, (product) => grants!.get(product)?.blocks ?? 0);
        return count
          ? `allotted ${placeOf(region.root)}: ${describer.describe(region)}: ${counted(count, 'DSP block')}`
          : [];
      });
    });
    return [...lines, `the budget is ${counted(blocks.size, 'DSP block')}`];
  },
});
