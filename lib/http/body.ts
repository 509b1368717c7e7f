import type { IncomingMessage } from 'node:http';
import { MAX_COMMAND_BYTES } from '../api/command.js';
import { BoardError } from '../api/errors.js';
import { toText } from '../common/text.js';

/** A request's JSON, or why it has none. */
export type Body = { json: unknown } | { error: BoardError };

function parse(bytes: Buffer): Body {
  try {
    return { json: JSON.parse(toText(bytes)) };
  } catch {
    return { error: new BoardError('invalid_argument', 'the body must be JSON, as in {"value": 1}') };
  }
}

/** It ignores the Content-Type, since `curl -d` claims a form. It never calls `take` if the client leaves halfway. */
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
    // The line need not wait for the stream to be wound up.
    if (size === expected) take(parse(chunks.length === 1 ? chunk : Buffer.concat(chunks)));
  });
  if (!(expected > 0))
    request.on('end', () => size <= MAX_COMMAND_BYTES && take(parse(Buffer.concat(chunks))));
}

export function jsonOfBody(body: Body | undefined): unknown {
  if (body && 'error' in body) throw body.error;
  return body?.json;
}
