/** Runs just before each nextpnr of a build, with its command line. */
import fs from 'node:fs';
import { statOf } from '../../files.js';
import { PlacerCommand } from '../standin/placer-command.js';
import { enter, newFile, wishes } from './ledger.js';

const [program, ...words] = process.argv.slice(2);
const read = new PlacerCommand(program, words).netlist;
if (read !== undefined) {
  // Make removes its intermediate files.
  const netlist = wishes().netlists && statOf(read)?.isFile() ? newFile('.json') : undefined;
  if (netlist) fs.copyFileSync(read, netlist);
  enter({ kind: 'placing', program, words, folder: process.cwd(), netlist });
}
