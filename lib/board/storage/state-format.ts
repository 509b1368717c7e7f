// The state file's format. Files of every released version must stay readable.
import { show } from '../../common/arguments.js';
import { parseJson } from '../../common/json.js';
import { toObject } from '../../common/objects.js';
import { toText } from '../../common/text.js';
import type { Remembered } from '../types/parts/driver.js';

const VERSION = 2;

export interface State {
  /** The levels of the outputs and dimmers that are restored, by name. */
  levels: Map<string, number>;
  /** Counters' pulses, by name. */
  counts: Map<string, number>;
  devices: Map<string, Remembered>;
}

export function copyOf(state?: State): State {
  return { levels: new Map(state?.levels), counts: new Map(state?.counts), devices: new Map(state?.devices) };
}

function damaged(reason: string): Error {
  return new Error(
    `it is damaged (${reason}); put back a copy, or move it away to start with no levels or totals`,
  );
}

function toSection<Item>(
  given: unknown,
  what: string,
  isItem: (value: unknown) => boolean,
): Map<string, Item> {
  const section = toObject(given);
  if (!section) throw damaged(`"${what}" is not an object`);
  for (const [name, value] of Object.entries(section))
    if (!isItem(value)) throw damaged(`"${what}" has ${show(value)} for ${show(name)}`);
  return new Map(Object.entries(section as Record<string, Item>));
}

function isLevel(value: unknown): boolean {
  return typeof value === 'number' && value >= 0 && value <= 1;
}

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isRemembered(value: unknown): boolean {
  const fields = toObject(value);
  return (
    fields !== undefined &&
    Object.values(fields).every((field) => typeof field === 'boolean' || Number.isFinite(field))
  );
}

export function parseState(bytes: Buffer): State {
  let parsed: Record<string, unknown> | undefined;
  try {
    parsed = toObject(parseJson(toText(bytes)));
  } catch (error) {
    throw damaged(bytes.length === 0 ? 'it is empty' : (error as Error).message);
  }
  if (!parsed || !Number.isInteger(parsed.version) || (parsed.version as number) < 1)
    throw damaged('it has no "version" number');
  const { version, levels = {}, counts = {}, devices = {}, ...others } = parsed;
  if ((version as number) > VERSION)
    throw new Error(
      `it has version ${show(version)}, from a newer gpioline, and this one reads up to version ${VERSION}; upgrade gpioline`,
    );
  const [stray] = Object.keys(others);
  if (stray !== undefined) throw damaged(`it has the unknown key ${show(stray)}`);
  return {
    levels: toSection(levels, 'levels', isLevel),
    counts: toSection(counts, 'counts', isCount),
    devices: toSection(devices, 'devices', isRemembered),
  };
}

/** Writes version 1 if that can hold everything, so that a board can go back to an older gpioline. */
export function formatState({ levels, counts, devices }: State): string {
  const needsLatest = devices.size > 0 || ![...levels.values()].every(Number.isInteger);
  const contents = {
    version: needsLatest ? VERSION : 1,
    levels: Object.fromEntries(levels),
    counts: Object.fromEntries(counts),
    devices: needsLatest ? Object.fromEntries(devices) : undefined,
  };
  return `${JSON.stringify(contents, null, 2)}\n`;
}
