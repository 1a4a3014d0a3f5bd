// A loader hook. Node 20 starts no TypeScript in a worker thread, so what a module finds beside itself comes from dist/.
const ROOT = new URL('../..', import.meta.url).href;

export async function load(url, context, nextLoad) {
  const loaded = await nextLoad(url, context);
  const [, name] = /^((?:src|techlibs)\/.*)\.ts\b/.exec(url.replace(ROOT, '')) ?? [];
  if (!name) return loaded;
  const source = String(loaded.source).replaceAll('import.meta.url', JSON.stringify(`${ROOT}dist/${name}.js`));
  return { ...loaded, source };
}
