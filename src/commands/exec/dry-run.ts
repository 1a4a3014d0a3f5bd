/** What make would run, nextpnr's options among it. Other programs cannot be asked. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const LIMIT_MS = 20_000;

/**
 * Even under -n, make runs `$(shell)`, the rules of included files, and any line that names `$(MAKE)`. So it gets a shell
 * that runs only a bare call of make, and what tells it where it is.
 */
const IDLE_SHELL = String.raw`for line; do :; done
case $line in *"
"*) exit ;; esac
if printf %s "$line" | grep -Eq '^ *(pwd|uname( -[a-z])?|(cd [[:alnum:]_./-]+ *(&&|;) *)?([[:alnum:]_./-]*/)?g?make( [[:alnum:]_ ./=,:+-]*)?) *$'
then exec /bin/sh -c "$line"; fi
`;

/** `folder` is for a temporary file. */
export function dryRun([program, ...words]: readonly string[], env: NodeJS.ProcessEnv, folder: string): string {
  const readsInput = words.some((word) => /^(-f|--(make)?file=)?(-|\/dev\/.*)$/.test(word));
  if (!/^g?make$/.test(path.basename(program)) || readsInput) return '';
  const shell = path.join(folder, 'idle-shell');
  fs.writeFileSync(shell, IDLE_SHELL);
  const { stdout, error } = spawnSync(program, ['-n', ...words, `SHELL=/bin/sh ${shell}`], {
    env,
    encoding: 'utf8',
    timeout: LIMIT_MS,
    maxBuffer: 1 << 26,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  return error ? '' : stdout;
}
