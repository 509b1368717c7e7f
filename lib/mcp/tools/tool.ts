import { DEVICE_NAME_PATTERN } from '../../api/device.js';
import type { Assistant, Call } from '../policy/assistant.js';
import type { Role } from '../policy/options.js';
import type { DeviceSource } from '../policy/source.js';

export type Schema = Record<string, unknown>;

export interface ObjectSchema extends Schema {
  type: 'object';
  properties: Record<string, Schema>;
}

export const READS = { readOnlyHint: true, destructiveHint: false, idempotentHint: true };
export const SWITCHES = { readOnlyHint: false, destructiveHint: true, idempotentHint: false };

export interface Tool<Arguments, Source extends DeviceSource = DeviceSource> {
  name: string;
  description: string;
  leastRole: Role;
  annotations: typeof READS;
  inputSchema: ObjectSchema;
  outputSchema: ObjectSchema;
  /** Runs the tool. The arguments have already been checked against `inputSchema`. */
  run(assistant: Assistant<Source>, given: Arguments, call: Call): Promise<object>;
}

export type AnyTool = Tool<object>;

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
export const NUMBER_OR_NULL = { type: ['number', 'null'] };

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
