import type { Module } from './types.js';

/** Hands out names for gpcmap's own cells and wires that the module does not have yet. */
export function namerFor(module: Module): (kind: string) => string {
  let count = 0;
  const isTaken = (name: string): boolean =>
    Object.hasOwn(module.cells ?? {}, name) || Object.hasOwn(module.netnames ?? {}, name);
  return (kind) => {
    while (isTaken(`$gpcmap$${kind}$${++count}`));
    return `$gpcmap$${kind}$${count}`;
  };
}
