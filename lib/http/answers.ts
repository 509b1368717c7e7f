import type { ServerResponse } from 'node:http';
import { toBoardError, type ErrorType, type Fault } from '../api/errors.js';
import { fairTurn } from '../system/turns.js';

const STATUSES: Record<number, ErrorType[]> = {
  400: ['invalid_argument', 'line_ambiguous', 'invalid_board_file'],
  401: ['wrong_token'],
  403: ['forbidden', 'permission_denied'],
  404: ['no_such_route', 'device_not_found', 'line_not_found', 'chip_not_found'],
  405: ['wrong_method'],
  413: ['too_large'],
  500: ['internal_error', 'io', 'state_failed', 'audit_failed'],
  503: ['offline', 'chip_removed', 'busy', 'expired', 'stopping', 'ending'],
};
const CONFLICT = 409;

/** A long answer is made in parts of about this size, so that it never holds up a timer or fills the memory. */
export const PART_BYTES = 32 * 1024;

export function answerText(
  response: ServerResponse,
  text: string | Buffer,
  status: number,
  type = 'application/json',
): void {
  response.writeHead(status, ['Content-Type', type, 'Content-Length', `${Buffer.byteLength(text)}`]);
  // Writing and uncorking sends the answer at once. `end(text)` would do Node.js's own cleanup first, while the client
  // waits.
  response.write(text);
  response.socket?.uncork();
  response.end();
}

export function answer(response: ServerResponse, body: unknown, status = 200): void {
  answerText(response, `${JSON.stringify(body)}\n`, status);
}

/**
 * Resolves when the client has read what was written, and this answer has its turn. It never resolves if the client
 * leaves.
 */
export async function roomForMore(response: ServerResponse): Promise<void> {
  if (response.writableNeedDrain) await new Promise((resolve) => response.once('drain', resolve));
  await fairTurn();
}

/** Sends a JSON array in parts, since the list of devices takes megabytes when 256 outputs share an interlock. */
export async function answerList(response: ServerResponse, items: readonly object[]): Promise<void> {
  let part = '[';
  for (const [index, item] of items.entries()) {
    if (part.length >= PART_BYTES) {
      if (!response.headersSent) response.writeHead(200, { 'Content-Type': 'application/json' });
      response.write(part);
      part = '';
      await roomForMore(response);
    }
    part += `${index > 0 ? ',' : ''}${JSON.stringify(item)}`;
  }
  if (response.headersSent) response.end(`${part}]\n`);
  else answerText(response, `${part}]\n`, 200);
}

export function statusOf({ type }: Fault): number {
  return Number(Object.entries(STATUSES).find(([, types]) => types.includes(type))?.[0] ?? CONFLICT);
}

export function refuse(response: ServerResponse, cause: unknown): void {
  const error = toBoardError(cause);
  if (response.headersSent) return void response.destroy();
  // Close the connection, rather than read the rest of an oversized body.
  if (error.type === 'too_large') response.setHeader('Connection', 'close');
  answer(response, { error }, statusOf(error));
}
