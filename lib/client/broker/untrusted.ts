// Whoever runs a board writes its topics. Only known fields, of the right type and of bounded size, are taken.
import { DEVICE_NAME_PATTERN, MAX_DEVICES, type DeviceState, type Health } from '../../api/device.js';
import { BoardError, type ErrorType } from '../../api/errors.js';
import { parseObject, toObject } from '../../common/objects.js';
import { finite, isWord, toExposes } from '../parts/exposes.js';

export const MAX_JSON_BYTES = 1 << 20;
const MAX_TEXT_LENGTH = 255;
const MAX_SENTENCE_LENGTH = 1000;
const DEVICE_NAME = new RegExp(DEVICE_NAME_PATTERN);

export type DeviceInfo = Omit<DeviceState, 'value'>;

export interface Info {
  location: string | null;
  version: string | null;
  model: string | null;
  devices: Map<string, DeviceInfo>;
  interlocks: Set<string>[];
}

export function isDeviceName(name: unknown): name is string {
  return typeof name === 'string' && DEVICE_NAME.test(name);
}

export function jsonOf(payload: Buffer): Record<string, unknown> | undefined {
  return payload.length <= MAX_JSON_BYTES ? parseObject(payload.toString()) : undefined;
}

function text(value: unknown, maxLength = MAX_TEXT_LENGTH): string | undefined {
  return typeof value === 'string' ? value.slice(0, maxLength) : undefined;
}

function amount(value: unknown): number | undefined {
  const number = finite(value);
  return number !== undefined && number >= 0 ? number : undefined;
}

function items(value: unknown): unknown[] {
  return Array.isArray(value) ? value.slice(0, 2 * MAX_DEVICES) : [];
}

function toDeviceInfo(given: unknown): DeviceInfo[] {
  const fields = toObject(given) ?? {};
  const { name, type, restore, interlocked_with: rivals } = fields;
  if (!isDeviceName(name) || !isWord(type)) return [];
  const exposes = toExposes(fields.exposes, type);
  if (!exposes) return [];
  return [
    {
      name,
      type,
      line: text(fields.line) ?? '',
      address: text(fields.address) ?? '',
      exposes,
      class: text(fields.class),
      unit: text(fields.unit),
      pulse_ms: amount(fields.pulse_ms),
      max_on_ms: amount(fields.max_on_ms),
      restore: typeof restore === 'boolean' ? restore : undefined,
      interlocked_with: rivals ? items(rivals).filter(isDeviceName) : undefined,
    },
  ];
}

export function parseInfo(payload: Buffer): Info | undefined {
  const fields = jsonOf(payload);
  if (!Array.isArray(fields?.devices) || fields.devices.length > MAX_DEVICES) return undefined;
  return {
    location: text(fields.location) ?? null,
    version: text(fields.version) ?? null,
    model: text(fields.model) ?? null,
    devices: new Map(fields.devices.flatMap(toDeviceInfo).map((device) => [device.name, device])),
    interlocks: items(fields.interlocks).map((group) => new Set(items(group).filter(isDeviceName))),
  };
}

function toProblems(given: unknown): Health['device_problems'] {
  const entries = Object.entries(toObject(given) ?? {}).slice(0, MAX_DEVICES);
  const problems = entries.flatMap(([name, problem]) => {
    const sentence = text(problem, MAX_SENTENCE_LENGTH);
    return isDeviceName(name) && sentence ? [[name, sentence] as const] : [];
  });
  return problems.length > 0 ? Object.fromEntries(problems) : undefined;
}

/** `id` is the topic's, so that no board speaks for another. */
export function parseHealth(payload: Buffer, id: string): Health | undefined {
  const fields = jsonOf(payload);
  if (fields?.status !== 'ok' && fields?.status !== 'degraded') return undefined;
  return {
    status: fields.status,
    id,
    location: text(fields.location) ?? null,
    pid: amount(fields.pid) ?? 0,
    simulated: fields.simulated === true,
    uptime_seconds: amount(fields.uptime_seconds) ?? 0,
    devices: amount(fields.devices) ?? 0,
    lost_events: amount(fields.lost_events) ?? 0,
    failing_devices: items(fields.failing_devices).filter(isDeviceName),
    problems: items(fields.problems).flatMap((problem) => text(problem, MAX_SENTENCE_LENGTH) ?? []),
    device_problems: toProblems(fields.device_problems),
    unpublished_events: amount(fields.unpublished_events),
  };
}

/** Reads an answer: the device's value, or why the command was refused. It gives undefined for anything else. */
export function parseOutcome(payload: Buffer, name: string): number | BoardError | undefined {
  const fields = jsonOf(payload);
  if (fields?.error === undefined) return fields?.name === name ? finite(fields.value) : undefined;
  const { type, message } = toObject(fields.error) ?? {};
  const sentence = text(message, MAX_SENTENCE_LENGTH);
  // Only this client can know that a command was never sent.
  return sentence && isWord(type) && type !== 'not_sent'
    ? new BoardError(type as ErrorType, sentence)
    : undefined;
}
