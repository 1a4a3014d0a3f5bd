/** The stock netlists of earlier runs, and whether gpcmap's beat them. */
import fs from 'node:fs';
import { cacheFolder, digestOf, DiskCache } from '../../cache.js';
import { statOf } from '../../files.js';
import { bytesOf } from '../../netlist/rtlil/syntax.js';
import { BYTES } from './files.js';

/** A stock command reads some of the files that a design names, such as a block RAM's INIT_FILE, or a script for ABC. */
function namedFiles(design: string, settings: readonly string[]): string[] {
  const texts = [...design.matchAll(/^ *parameter .*? (".*")$/gm)].map(([, text]) => bytesOf(text).toString());
  const words = settings.flatMap((command) => command.split(' '));
  return [...new Set([...texts, ...words])].filter((name) => statOf(name)?.isFile());
}

export class StockCache {
  private readonly disk = new DiskCache(cacheFolder(), 'stock netlist');
  readonly key: string;

  /** `given` is the file of the design, which also names the version of Yosys. */
  constructor(
    given: string,
    commands: readonly string[],
    settings: readonly string[],
    private readonly isOn: boolean,
  ) {
    const design = fs.readFileSync(given);
    const read = namedFiles(design.toString(), settings).map((file) => fs.readFileSync(file, BYTES));
    this.key = digestOf(JSON.stringify([commands, settings, read]), design.toString(BYTES));
  }

  private get lossKey(): string {
    return `${this.key} loses under ${process.env.GPCMAP_OPTIONS ?? ''}`;
  }

  get netlist(): Buffer | undefined {
    return this.isOn ? this.disk.get<Buffer>(this.key) : undefined;
  }

  get hasLost(): boolean {
    return this.isOn && this.disk.get(this.lossKey) === true;
  }

  keep(netlist: Buffer): void {
    if (this.isOn) this.disk.set(this.key, netlist);
  }

  noteResult(hasLost: boolean): void {
    if (this.isOn) this.disk.set(this.lossKey, hasLost);
  }
}
