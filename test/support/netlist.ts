import { evaluator } from './evaluate.js';

export { Builder, constant } from '../../scripts/support/builder.js';

/** A seeded source of numbers from 0 up to 1: a 32-bit xorshift. */
export function randomSource(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  for (let warm = 0; warm < 8; warm++) next();
  return next;
}

function cornerOrRandom(width, random) {
  const noise = (density) => BigInt(`0b0${Array.from({ length: width }, () => Number(random() < density)).join('')}`);
  const top = width ? 1n << BigInt(width - 1) : 0n;
  return (
    [() => 0n, () => noise(1), () => top, () => noise(1) ^ top, () => noise(0.15), () => noise(0.85)][
      Math.floor(random() * 10)
    ]?.() ?? noise(0.5)
  );
}

/** The first inputs on which two combinational modules differ, in words; undefined if none is found. */
export function findDifference(before, after, vectors = 60, random = randomSource(1)) {
  const [wanted, got] = [evaluator(before), evaluator(after)];
  const inputs = Object.entries(before.ports).filter(([, { direction }]) => direction === 'input');
  for (let vector = 0; vector < vectors; vector++) {
    const values = Object.fromEntries(
      inputs.map(([name, { bits }]) => [name, vector < 2 ? -BigInt(vector) : cornerOrRandom(bits.length, random)]),
    );
    const [right, made] = [wanted(values), got(values)];
    const wrong = Object.keys(right).find((name) => right[name] !== made[name]);
    if (wrong)
      return `${wrong} is ${made[wrong]}, not ${right[wrong]}, for ${Object.entries(values)
        .map((pair) => pair.join('='))
        .join(' ')}`;
  }
  return undefined;
}

/** Typed cells by name, as a module lists them. */
export const named = (cells) => Object.entries(cells).map(([name, cell]) => cell.with({ name }));
