import { spawnSync } from 'node:child_process';

/** How often Verilator's lint, with all its rules on, gives each warning for the files in a folder. */
export function lintWarnings(folder, top, files) {
  const flags = [
    '--lint-only',
    '-Wall',
    '-Wno-fatal',
    '--timing',
    '--timescale',
    '1ns/1ps',
    '-Wno-DECLFILENAME',
    '--top-module',
    top,
  ];
  const { stderr } = spawnSync('verilator', [...flags, ...files, ...['-v', 'models.v']], {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  const counts = new Map();
  for (const [, kind, file] of stderr.matchAll(/^%((?:Warning|Error)[-\w]*): (\S+?):/gm))
    if (file !== 'models.v') counts.set(kind, (counts.get(kind) ?? 0) + 1);
  return counts;
}

/** The kinds of warning that `after` has more of, with its trees as text or as cells. */
export const newWarnings = (folder, top, before, after) => {
  const [old, ...made] = [before, after, ['-DGPCMAP_CELLS', ...after]].map((files) => lintWarnings(folder, top, files));
  return made.flatMap((counts) =>
    [...counts].filter(([kind, count]) => count > (old.get(kind) ?? 0)).map(([kind]) => kind),
  );
};
