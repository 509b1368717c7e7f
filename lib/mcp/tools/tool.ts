import type { AssistantBoard } from '../../board/assistant/board.js';
import type { Role } from '../../board/assistant/policy-options.js';
import { DEVICE_NAME_PATTERN } from '../../board/model/device.js';

export type Schema = Record<string, unknown>;

export interface ObjectSchema extends Schema {
  type: 'object';
  properties: Record<string, Schema>;
}

export interface Tool<Arguments, Board = AssistantBoard> {
  name: string;
  description: string;
  leastRole: Role;
  /** Tools that are not read-only wait for their turn on the board. */
  annotations: { readOnlyHint: boolean; destructiveHint: boolean; idempotentHint: boolean };
  /** It requests a line that is no device for a moment, which on real hardware is not free of effects. */
  borrowsLines?: boolean;
  inputSchema: ObjectSchema;
  outputSchema: ObjectSchema;
  /** The arguments have passed `inputSchema`. */
  run(board: Board, given: Arguments, signal: AbortSignal): object | Promise<object>;
}

/** Every property is required unless it is in `optional`. */
export function object(
  required: Record<string, Schema>,
  optional: Record<string, Schema> = {},
): ObjectSchema {
  return {
    type: 'object',
    properties: { ...required, ...optional },
    required: Object.keys(required),
    additionalProperties: false,
  };
}

export function integer(minimum: number, maximum: number, description: string): Schema {
  return { type: 'integer', minimum, maximum, description };
}

export function identifier(description: string): Schema {
  return { type: 'string', pattern: DEVICE_NAME_PATTERN, description };
}

export function lineSpelling(description: string): Schema {
  return { type: 'string', minLength: 1, maxLength: 255, description };
}

export const TEXT = { type: 'string' };
export const NUMBER = { type: 'number' };
export const BOOLEAN = { type: 'boolean' };
export const TEXT_OR_NULL = { type: ['string', 'null'] };
const NUMBER_OR_NULL = { type: ['number', 'null'] };
export const DEVICE_NAME = identifier('The name given to create_gpio_device');

export const DEVICE_STATE = object(
  {
    name: TEXT,
    line: TEXT,
    line_name: TEXT_OR_NULL,
    mode: { enum: ['input', 'output', 'pwm'] },
    description: TEXT,
    value: NUMBER_OR_NULL,
    initial_value: NUMBER_OR_NULL,
    reserved_until: TEXT_OR_NULL,
  },
  { problem: TEXT },
);
