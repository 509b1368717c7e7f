// Whoever runs a board writes its topics. Only known fields, of the right type and of bounded size, are taken.
import { DEVICE_TYPES, type DeviceState, type DeviceType, type Health } from '../../board/model/api.js';
import { DEVICE_NAME_PATTERN, MAX_DEVICES } from '../../board/model/device.js';
import { Refusal } from '../../board/model/refusal.js';
import { parseObject, toObject } from '../wire/topics.js';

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
  return typeof value === 'number' && Number.isFinite(value) && value >= 0 ? value : undefined;
}

function items(value: unknown): unknown[] {
  return Array.isArray(value) ? value.slice(0, 2 * MAX_DEVICES) : [];
}

function toDeviceInfo(given: unknown): DeviceInfo[] {
  const fields = toObject(given) ?? {};
  const { name, type, restore, interlocked_with: rivals } = fields;
  if (!isDeviceName(name) || !DEVICE_TYPES.includes(type as DeviceType)) return [];
  return [
    {
      name,
      type: type as DeviceType,
      line: text(fields.line) ?? '',
      address: text(fields.address) ?? '',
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
    unpublished_events: amount(fields.unpublished_events),
  };
}

/** The device's value, or why the command was refused. Undefined for what says neither. */
export function parseOutcome(payload: Buffer, name: string): number | Refusal | undefined {
  const fields = jsonOf(payload);
  if (fields?.error === undefined) return fields?.name === name ? amount(fields.value) : undefined;
  const { type, message } = toObject(fields.error) ?? {};
  const sentence = text(message, MAX_SENTENCE_LENGTH);
  return sentence && typeof type === 'string' && /^[a-z_]{1,63}$/.test(type)
    ? new Refusal(type, sentence)
    : undefined;
}
