import type { ServerResponse } from 'node:http';
import { toRefusal } from '../board/model/refusal.js';

const STATUSES: Record<number, string[]> = {
  400: ['invalid_argument', 'line_ambiguous'],
  401: ['wrong_token'],
  403: ['forbidden', 'permission_denied'],
  404: ['no_such_route', 'device_not_found', 'line_not_found', 'chip_not_found'],
  405: ['wrong_method'],
  413: ['too_large'],
  500: ['internal_error', 'io', 'state_failed', 'audit_failed'],
  503: ['offline', 'chip_removed', 'busy', 'stopping', 'ending'],
};
const CONFLICT = 409;

export function answer(response: ServerResponse, body: unknown, status = 200): void {
  const text = `${JSON.stringify(body)}\n`;
  response.writeHead(status, [
    'Content-Type',
    'application/json',
    'Content-Length',
    `${Buffer.byteLength(text)}`,
  ]);
  response.end(text);
}

export function refuse(response: ServerResponse, cause: unknown): void {
  const error = toRefusal(cause);
  const status = Object.entries(STATUSES).find(([, types]) => types.includes(error.type))?.[0];
  if (response.headersSent) return void response.destroy();
  // The rest of its body is not worth reading.
  if (error.type === 'too_large') response.setHeader('Connection', 'close');
  answer(response, { error }, Number(status ?? CONFLICT));
}
