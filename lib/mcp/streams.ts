// The server's stdin and stdout, in forms that cannot keep a timer waiting.
import { createWriteStream, fstatSync } from 'node:fs';
import { Transform, type Readable, type Writable } from 'node:stream';
import { within } from '../common/within.js';
import { fairTurn } from '../system/turns.js';

const STDOUT = 1;
const MAX_MESSAGE_BYTES = 1 << 20;
const NEWLINE = 0x0a;
const LINGER_MS = 1000;

/**
 * Opens stdin. It passes on one message in each turn of the event loop, since the SDK would handle megabytes of them at
 * once.
 */
export function openInput(): Readable {
  let length = 0;
  const passOn = async (stream: Transform, chunk: Buffer): Promise<void> => {
    for (let start = 0, end; start < chunk.length; start = end) {
      end = chunk.indexOf(NEWLINE, start) + 1 || chunk.length;
      const endsLine = chunk[end - 1] === NEWLINE;
      await fairTurn();
      // Truncate an overlong message, so that the SDK treats it as malformed rather than closing the connection.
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

/** Opens stdout so that writes never block. `process.stdout` would block on a terminal or a file. */
export function openOutput(): Writable {
  const status = fstatSync(STDOUT);
  return status.isFIFO() || status.isSocket()
    ? process.stdout
    : createWriteStream('', { fd: STDOUT, autoClose: false });
}

export async function finishOutput(output: Writable): Promise<void> {
  if (output.writableLength > 0) await within(LINGER_MS, new Promise((resolve) => output.write('', resolve)));
}
