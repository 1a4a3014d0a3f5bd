// The property test at length. Usage: npm run test:fuzz -- [COUNT] [FIRST_SEED]
import { checkExpression } from '../support/expressions.js';

const [count = 100_000, first = 0] = process.argv.slice(2).map(Number);
let [sums, failures] = [0, 0];
for (let seed = first; seed < first + count; seed++) {
  try {
    sums += checkExpression(seed, seed % 2 === 1).length;
  } catch (error) {
    failures++;
    console.log(error.message.slice(0, 300));
  }
  if ((seed - first + 1) % 5000 === 0) console.error(`${seed - first + 1} of ${count}`);
}
console.log(`${count} expressions from seed ${first}, ${sums} sums rewritten, ${failures} failed`);
process.exitCode = failures ? 1 : 0;
