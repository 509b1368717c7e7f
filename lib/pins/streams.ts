import { Readable, Writable } from 'node:stream';
import type { EdgeEvent } from '../lines/types/events.js';
import type { Level } from '../lines/types/settings.js';

/**
 * Creates a stream of levels. It takes edges only on demand, so a slow reader leaves them in the kernel's bounded
 * queue.
 */
export function levelReader(
  get: () => Level,
  edges: AsyncIterableIterator<EdgeEvent>,
  fromNow: () => (event: EdgeEvent) => boolean,
  onDestroy: () => void,
): Readable {
  // Edges from before the first level are skipped. Reading a polled pin can itself find an edge, so read once before
  // the cut-off is taken.
  get();
  const isNew = fromNow();
  const nextLevel = async (): Promise<number | null> => {
    for (;;) {
      const next = await edges.next();
      if (next.done) return null;
      if (isNew(next.value)) return Number(next.value.edge === 'rising');
    }
  };
  const stream = new Readable({
    objectMode: true,
    read(): void {
      nextLevel().then(
        (level) => stream.push(level),
        (error: Error) => stream.destroy(error),
      );
    },
    destroy(error, done): void {
      void edges.return?.();
      onDestroy();
      done(error);
    },
  });
  stream.push(get());
  return stream;
}

export function levelWriter(set: (level: Level) => void): Writable {
  return new Writable({
    objectMode: true,
    write(level: Level, _, done): void {
      try {
        set(level);
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
  });
}
