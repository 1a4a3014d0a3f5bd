/** Work that depends on nothing but its input. Like jobs are done once, and kept on disk if there is a cache. */
import type { DiskCache } from './cache.js';

/** Equal jobs that are this close together are done once, even without a cache. */
const MOST_REMEMBERED = 256;

export class Jobs<Input, Output> {
  private readonly recent = new Map<string, () => Output>();

  /** `start` begins a job, and gives the function that waits for it. */
  constructor(
    private readonly start: (input: Input) => () => Output,
    private readonly cache?: DiskCache,
  ) {}

  /** `key` must tell the input from all others. */
  submit(key: string, input: Input): () => Output {
    const { recent } = this;
    const wait = recent.get(key) ?? this.begin(key, input);
    recent.delete(key);
    recent.set(key, wait);
    if (recent.size > MOST_REMEMBERED) recent.delete(recent.keys().next().value!);
    return wait;
  }

  private begin(key: string, input: Input): () => Output {
    const { cache } = this;
    let found = cache?.get<Output>(key);
    let pending = found ? undefined : this.start(input);
    return () => {
      if (!pending) return found!;
      [found, pending] = [pending(), undefined];
      cache?.set(key, found);
      return found;
    };
  }
}

/** Starts the items' jobs in order, and finishes each once so many later ones have started. */
export function inPipeline<T>(items: Iterable<T>, ahead: number, start: (item: T) => (() => void) | undefined): void {
  const started: (() => void)[] = [];
  for (const item of items) {
    const finish = start(item);
    if (finish) started.push(finish);
    if (started.length > ahead) started.shift()!();
  }
  for (const finish of started) finish();
}
