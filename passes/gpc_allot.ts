import { sumOf } from '../src/collections.js';
import { Describer } from '../src/extract/describe.js';
import { placeOf } from '../src/extract/extraction.js';
import { blockLines, counted } from '../src/flow/log.js';
import { allot } from '../src/flow/mapping.js';
import { stepPass } from './steps.js';

export const gpcAllot = stepPass(allot, {
  summary: 'share out the DSP blocks, and put into them the sums that they can hold, with a proof',
  description: 'gpc_compress builds the blocks of the other products, with their trees.',
  report({ modules, grants, blocks, options, outcomes }) {
    const whole = outcomes.flatMap((sum) =>
      sum.blocks ? [`put ${sum.source} into blocks: ${sum.expression}`, ...blockLines(sum)] : [],
    );
    const lines = modules.flatMap(({ work: { analysis, extraction } }) => {
      const describer = new Describer(analysis, options.sourceText);
      return [...extraction.regions.values()].flatMap((region) => {
        const count = sumOf(region.sum.products, (product) => grants!.get(product)?.blocks ?? 0);
        return count
          ? `allotted ${placeOf(region.root)}: ${describer.describe(region)}: ${counted(count, 'DSP block')}`
          : [];
      });
    });
    return [...whole, ...lines, `the budget is ${counted(blocks.size, 'DSP block')}`];
  },
});
