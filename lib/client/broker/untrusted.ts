// Parses what boards publish, which may be anything. Only known fields of the right type and of bounded size are
// accepted.
import { DEVICE_NAME_PATTERN, MAX_DEVICES, type DeviceState, type Health } from '../../api/device.js';
import { BoardError, type ErrorType } from '../../api/errors.js';
import type { Details } from '../../api/kinds.js';
import { parseObject, toObject } from '../../common/objects.js';
import { finite, isWord, text, toExposes } from '../parts/exposes.js';

export const MAX_JSON_BYTES = 1 << 20;
const MAX_SENTENCE_LENGTH = 1000;
const DEVICE_NAME = new RegExp(DEVICE_NAME_PATTERN);

export type DeviceInfo = Omit<DeviceState, 'value'>;

/** What a device says of itself in its `details` topic, and in an answer. */
export type Reading = Details & Pick<DeviceState, 'value'>;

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

function amount(value: unknown): number | undefined {
  const number = finite(value);
  return number !== undefined && number >= 0 ? number : undefined;
}

function items(value: unknown): unknown[] {
  return Array.isArray(value) ? value.slice(0, 2 * MAX_DEVICES) : [];
}

function texts(value: unknown): string[] {
  return items(value).flatMap((item) => text(item) ?? []);
}

function toActions(given: unknown): DeviceState['actions'] {
  const lists = toObject(given);
  return (
    lists &&
    Object.fromEntries(
      Object.entries(lists).flatMap(([key, list]) => (isWord(key) ? [[key, texts(list)]] : [])),
    )
  );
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
      label: text(fields.label),
      as: (['light', 'fan', 'valve', 'lock'] as const).find((each) => each === fields.as),
      home_assistant: fields.home_assistant === false ? false : undefined,
      class: text(fields.class),
      unit: text(fields.unit),
      decimals: amount(fields.decimals),
      pulse_ms: amount(fields.pulse_ms),
      max_on_ms: amount(fields.max_on_ms),
      restore: typeof restore === 'boolean' ? restore : undefined,
      interlocked_with: rivals ? items(rivals).filter(isDeviceName) : undefined,
      only_while: fields.only_while ? texts(fields.only_while) : undefined,
      actions: toActions(fields.actions),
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

/** Parses a health message. `id` comes from the topic rather than the payload, so that no board can pose as another. */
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

export function toReading(fields: Record<string, unknown> | undefined): Reading | undefined {
  const orNull = (given: unknown): number | null | undefined => (given === null ? null : finite(given));
  const value = orNull(fields?.value);
  if (!fields || value === undefined) return undefined;
  const details: Details = {
    rate: orNull(fields.rate),
    target: finite(fields.target),
    current: orNull(fields.current),
    running: typeof fields.running === 'boolean' ? fields.running : undefined,
    motion: (['opening', 'closing', 'stopped'] as const).find((each) => each === fields.motion),
  };
  return { value, ...Object.fromEntries(Object.entries(details).filter(([, field]) => field !== undefined)) };
}

/** Reads an answer: the device's value and details, or why the command was refused. It gives undefined for anything else. */
export function parseOutcome(payload: Buffer, name: string): Reading | BoardError | undefined {
  const fields = jsonOf(payload);
  if (fields?.error === undefined) return fields?.name === name ? toReading(fields) : undefined;
  const { type, message, condition } = toObject(fields.error) ?? {};
  const sentence = text(message, MAX_SENTENCE_LENGTH);
  // Only this client can know that a command was never sent.
  return sentence && isWord(type) && type !== 'not_sent'
    ? new BoardError(type as ErrorType, sentence, { condition: text(condition) })
    : undefined;
}
