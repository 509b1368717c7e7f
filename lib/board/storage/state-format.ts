// The state file's contents. A file of any version that was ever released must go on opening.
import { show } from '../../common/arguments.js';
import { parseJson } from '../../common/json.js';
import { toObject } from '../../common/objects.js';
import { toText } from '../../common/text.js';

const VERSION = 1;

export interface State {
  /** The levels of the outputs that are restored, by name. */
  levels: Map<string, number>;
  /** Counters' pulses, by name. */
  counts: Map<string, number>;
}

function damaged(reason: string): Error {
  return new Error(
    `it is damaged (${reason}); put back a copy, or move it away to start with no levels or totals`,
  );
}

function toNumbers(given: unknown, what: string, max: number): Map<string, number> {
  const section = toObject(given);
  if (!section) throw damaged(`"${what}" is not an object`);
  for (const [name, value] of Object.entries(section)) {
    if (!Number.isInteger(value) || (value as number) < 0 || (value as number) > max)
      throw damaged(`"${what}" has ${show(value)} for ${show(name)}`);
  }
  return new Map(Object.entries(section as Record<string, number>));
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
  const { version, levels = {}, counts = {}, ...others } = parsed;
  if (version !== VERSION)
    throw new Error(
      `it has version ${show(version)}, from a newer gpioline, and this one reads version ${VERSION}; upgrade gpioline`,
    );
  const [stray] = Object.keys(others);
  if (stray !== undefined) throw damaged(`it has the unknown key ${show(stray)}`);
  return {
    levels: toNumbers(levels, 'levels', 1),
    counts: toNumbers(counts, 'counts', Number.MAX_SAFE_INTEGER),
  };
}

export function formatState({ levels, counts }: State): string {
  const contents = {
    version: VERSION,
    levels: Object.fromEntries(levels),
    counts: Object.fromEntries(counts),
  };
  return `${JSON.stringify(contents, null, 2)}\n`;
}
