import type { IncomingMessage } from 'node:http';
import { MAX_COMMAND_BYTES } from '../board/model/command.js';
import { Refusal } from '../board/model/refusal.js';
import { toText } from '../common/text.js';

function parse(bytes: Buffer): unknown {
  try {
    return JSON.parse(toText(bytes));
  } catch {
    throw new Refusal('invalid_argument', 'the body must be JSON, as in {"value": 1}');
  }
}

/** Whatever its Content-Type, since `curl -d` claims a form. It never settles if the client leaves halfway. */
export function readJson(request: IncomingMessage): Promise<unknown> {
  return new Promise((resolve, reject: (error: Error) => void) => {
    const expected = Number(request.headers['content-length']);
    const chunks: Buffer[] = [];
    let size = 0;
    const finish = (): void => {
      try {
        resolve(parse(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)));
      } catch (error) {
        reject(error as Error);
      }
    };
    request.on('data', (chunk: Buffer) => {
      if ((size += chunk.length) > MAX_COMMAND_BYTES)
        return reject(new Refusal('too_large', `the limit for a body is ${MAX_COMMAND_BYTES} bytes`));
      chunks.push(chunk);
      // The line need not wait for the stream to be wound up.
      if (size === expected) finish();
    });
    if (!(expected > 0)) request.on('end', finish);
  });
}
