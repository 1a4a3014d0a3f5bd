/** Settings of the JavaScript engine, for gpcmap's own processes. A program that imports the library keeps its own. */
import v8 from 'node:v8';

/**
 * Node 20 optimises a function before it has met all kinds of argument, and then does so again and again. Waiting ten
 * times as long halves the work of a short run. Later versions lack this flag.
 */
export function tuneEngine(): void {
  if (process.versions.v8.startsWith('11.')) v8.setFlagsFromString('--interrupt-budget=700000');
}
