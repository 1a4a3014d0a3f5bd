/** The fixtures whose sites and modelled delays are on record. */
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { passes } from '../../passes/index.js';
import { modelledMeasurement } from '../../src/flow/measure.js';
import { Session } from '../../src/flow/session.js';
import { topOf } from '../../src/netlist/hierarchy.js';

export interface Figures {
  readonly sites: number;
  readonly ns: number;
}

/** This file runs both as source and from the build. */
const FIXTURES = fileURLToPath(new URL('../../fixtures/', import.meta.url.replace('/dist/scripts/', '/scripts/')));

const heap = (columns: number, height: number): string => `gpc_gen -heap ${Array(columns).fill(height).join()}`;

/** Each is a fixture or a generator's pass, and the options of gpc_map. */
export const CASES: Readonly<Record<string, readonly [source: string, options: string]>> = {
  ...Object.fromEntries(
    fs
      .readdirSync(`${FIXTURES}suite`)
      .sort()
      .flatMap((file) =>
        ['ice40', 'ecp5', 'xc7'].map((arch) => [`${file} ${arch}`, [`suite/${file}`, `-arch ${arch}`]]),
      ),
  ),
  '32 columns of 32, xc7, area': [heap(32, 32), '-arch xc7 -goal area'],
  'a count of 128 in four stages': [`${heap(1, 128)} -pipeline 4`, '-retime'],
  'registers behind a product': ['piped_product.v', '-retime'],
  'registers in front of a product': ['cases/retime/in_front.v', '-retime'],
  '24-bit product, area': ['gpc_gen -mul 24x24', '-goal area'],
  '24-bit product, 10 MHz': ['gpc_gen -mul 24x24', '-fmax 10'],
};

export async function figuresOf(name: string): Promise<Figures> {
  const [source, options] = CASES[name];
  const session = new Session(passes, { yosys: 'built-in' });
  await session.run([
    source.endsWith('.v') ? ['read_verilog', FIXTURES + source] : source.split(' '),
    `gpc_map -dsp 0 -force -no-cache ${options}`.split(' '),
    // Flip-flops take sites only once Yosys has mapped them.
    ...(options.includes('-retime') ? [['gpc_synth']] : []),
  ]);
  const { sites, delay } = modelledMeasurement(session.design.modules[topOf(session.design)], session.target!);
  return { sites, ns: Number(delay!.toFixed(2)) };
}
