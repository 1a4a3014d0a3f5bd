/** Where the run of nextpnr turns out otherwise than the synthesis took it to be. */
import path from 'node:path';
import { sumOf } from '../../collections.js';
import { readTextIfAny } from '../../files.js';
import { isBuiltIn } from '../../netlist/cell.js';
import { instanceCounts, ownModules } from '../../netlist/hierarchy.js';
import { parseDesign } from '../../netlist/json.js';
import type { Design } from '../../netlist/module.js';
import { clocksIn, CONSTRAINT_OPTIONS, rounded } from '../standin/clocks.js';
import { PlacerCommand } from '../standin/placer-command.js';
import type { Placing, Synthesis } from './ledger.js';

export function primitivesIn(design: Design): number {
  const [counts, own] = [instanceCounts(design), new Set(ownModules(design))];
  const countIn = (name: string): number =>
    design.modules[name].cells.filter((cell) => !isBuiltIn(cell) && !own.has(cell.type)).length;
  return sumOf([...own], (name) => counts.get(name)! * countIn(name));
}

function fasterClock({ fmax }: Synthesis, { program, words, folder }: Placing): string[] {
  const command = new PlacerCommand(program, words);
  const files = CONSTRAINT_OPTIONS.flatMap((name) => command.valuesOf(name));
  const rates = files.flatMap((file) => clocksIn(path.resolve(folder, file))).map(({ megahertz }) => megahertz);
  const fastest = rounded(Math.max(0, ...[...rates, ...command.valuesOf('freq').map(Number)].filter(Boolean)));
  return fmax && fastest > fmax ? [`but nextpnr was asked for ${fastest} MHz; build again with --fmax ${fastest}`] : [];
}

function laterSteps({ command, primitives, plainNetlist, stopsEarly }: Synthesis, { netlist }: Placing): string[] {
  if (!netlist || !plainNetlist || stopsEarly) return [];
  try {
    if (primitivesIn(parseDesign(readTextIfAny(netlist)!, netlist)) === primitives) return [];
  } catch {
    return []; // nextpnr has said what is wrong with it.
  }
  return [`the build changes the netlist after ${command}, and only the routed gpcmap side has those changes`];
}

export const mismatchesOf = (synthesis: Synthesis, placing: Placing): string[] => [
  ...fasterClock(synthesis, placing),
  ...laterSteps(synthesis, placing),
];
