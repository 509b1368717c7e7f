import type { IncomingMessage } from 'node:http';
import { MAX_COMMAND_BYTES } from '../api/command.js';
import { BoardError } from '../api/errors.js';
import { toText } from '../common/text.js';

/** A request's parsed JSON, or the error that reading it gave. */
export type Body = { json: unknown } | { error: BoardError };

function parse(bytes: Buffer): Body {
  try {
    return { json: JSON.parse(toText(bytes)) };
  } catch {
    return { error: new BoardError('invalid_argument', 'the body must be JSON, as in {"value": 1}') };
  }
}

/**
 * Reads a body as JSON whatever its Content-Type, since `curl -d` labels it as a form. `take` is never called if the
 * client leaves halfway.
 */
export function readBody(request: IncomingMessage, take: (body: Body) => void): void {
  const expected = Number(request.headers['content-length']);
  const chunks: Buffer[] = [];
  let size = 0;
  request.on('data', (chunk: Buffer) => {
    if (size > MAX_COMMAND_BYTES) return;
    if ((size += chunk.length) > MAX_COMMAND_BYTES)
      return take({
        error: new BoardError('too_large', `the limit for a body is ${MAX_COMMAND_BYTES} bytes`),
      });
    chunks.push(chunk);
    // The body is complete, so act on it without waiting for the stream's 'end' event.
    if (size === expected) take(parse(chunks.length === 1 ? chunk : Buffer.concat(chunks)));
  });
  if (!(expected > 0))
    request.on('end', () => size <= MAX_COMMAND_BYTES && take(parse(Buffer.concat(chunks))));
}

export function jsonOfBody(body: Body | undefined): unknown {
  if (body && 'error' in body) throw body.error;
  return body?.json;
}
