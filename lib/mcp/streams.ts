// The server's stdin and stdout, in forms that cannot keep a timer waiting.
import { createWriteStream, fstatSync } from 'node:fs';
import { Transform, type Readable, type Writable } from 'node:stream';
import { within } from '../common/within.js';
import { fairTurn } from '../system/turns.js';

const STDOUT = 1;
const MAX_MESSAGE_BYTES = 1 << 20;
const NEWLINE = 0x0a;
const LINGER_MS = 1000;

/** It passes on one message at a time, since the SDK would work through megabytes of them in one turn of the event loop. */
export function openInput(): Readable {
  let length = 0;
  const passOn = async (stream: Transform, chunk: Buffer): Promise<void> => {
    for (let start = 0, end; start < chunk.length; start = end) {
      end = chunk.indexOf(NEWLINE, start) + 1 || chunk.length;
      const endsLine = chunk[end - 1] === NEWLINE;
      await fairTurn();
      // The SDK closes the connection on an overlong message. Cut short, it is merely malformed.
      if (length <= MAX_MESSAGE_BYTES) stream.push(chunk.subarray(start, end));
      else if (endsLine) stream.push('\n');
      length = endsLine ? 0 : length + end - start;
    }
  };
  return process.stdin.pipe(
    new Transform({
      transform(chunk: Buffer, _, done): void {
        void passOn(this, chunk).then(() => done());
      },
    }),
  );
}

/** Node.js writes to a pipe in the background, but waits for a terminal or a file. */
export function openOutput(): Writable {
  const status = fstatSync(STDOUT);
  return status.isFIFO() || status.isSocket()
    ? process.stdout
    : createWriteStream('', { fd: STDOUT, autoClose: false });
}

export async function finishOutput(output: Writable): Promise<void> {
  if (output.writableLength > 0) await within(LINGER_MS, new Promise((resolve) => output.write('', resolve)));
}
