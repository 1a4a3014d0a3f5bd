import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { topologicalOrder } from '../../src/collections.js';
import { ROOT } from '../support/tools.js';

const sources = ['src', 'passes', 'techlibs'].flatMap((folder) =>
  fs
    .readdirSync(path.join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => path.join(folder, name)),
);

const importsOf = (file) =>
  [...fs.readFileSync(path.join(ROOT, file), 'utf8').matchAll(/^(?:import|export) [^;]*? from '(\.[^']*)\.js';/gm)].map(
    ([, name]) => path.join(path.dirname(file), `${name}.ts`),
  );

test('no file imports itself by way of others, not even for a type', () => {
  expect(sources.flatMap(importsOf).length).toBeGreaterThan(1000);
  expect([...topologicalOrder(sources, importsOf).looped]).toEqual([]);
});
