/** The WebAssembly Yosys that comes with gpcmap, with the fault in its share folder mended. */

export const BUILT_IN_VERSION = 55;

export interface Tree {
  [name: string]: string | URL | Uint8Array | Tree;
}

export interface Resources {
  readonly modules: Readonly<Record<string, URL>>;
  readonly filesystem: Tree;
}

/** Its table for a narrow signed comparison takes a negative constant for a positive one (Yosys issue 6085). */
const withSignedConstants = (rules: string): string =>
  rules.replace(
    /(A_SIGNED && B_SIGNED), (_TECHMAP_CONSTVAL_(.)_)\)/g,
    (_, signed: string, value: string, port: string) =>
      `${signed}, ${value} - (${signed} && ${value}[${port}_WIDTH-1] ? 1 << ${port}_WIDTH : 0))`,
  );

/** The package's own interface uses the same object, so this must come before its first run. */
export async function builtInResources(): Promise<Resources> {
  const resources = (await import(
    new URL('resources-yosys.js', import.meta.resolve('@yowasp/yosys')).href
  )) as Resources;
  const share = resources.filesystem.share as Tree;
  if (typeof share['cmp2lut.v'] === 'string') share['cmp2lut.v'] = withSignedConstants(share['cmp2lut.v']);
  return resources;
}

export async function loadBuiltIn(): Promise<unknown> {
  await builtInResources();
  return (await import('@yowasp/yosys')).runYosys;
}
