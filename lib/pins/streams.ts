import { Readable, Writable } from 'node:stream';
import type { EdgeEvent, Level } from '../lines/types.js';

/** It takes an edge only when the stream wants one, so a slow reader leaves them in the kernel's bounded queue. */
export function levelReader(
  first: Level,
  edges: AsyncIterableIterator<EdgeEvent>,
  onDestroy: () => void,
): Readable {
  const stream = new Readable({
    objectMode: true,
    read(): void {
      edges.next().then(
        (next) => stream.push(next.done ? null : Number(next.value.edge === 'rising')),
        (error: Error) => stream.destroy(error),
      );
    },
    destroy(error, done): void {
      void edges.return?.();
      onDestroy();
      done(error);
    },
  });
  stream.push(first);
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
