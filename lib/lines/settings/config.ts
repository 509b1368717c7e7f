// Reads the `config` and `options` arguments of a request, before any chip is opened.
import { basename } from 'node:path';
import { invalid, isIterable, show, toInteger, toLineRef, toList, toRecord } from '../../common/arguments.js';
import { MAX_LINES, MAX_NAME_SIZE } from '../../uapi/v2.js';
import type { LineRef } from '../types/chips.js';
import type { RequestOptions } from '../types/requests.js';
import type { Settings } from '../types/settings.js';
import { DEFAULT_SETTINGS, mergeSettings, parseSettings, SETTING_NAMES } from './settings.js';

export const MAX_EVENT_BUFFER_SIZE = 1024;
export const OPTION_NAMES = ['consumer', 'eventBufferSize'] as const;

interface LineChange {
  line: LineRef;
  changes: Partial<Settings>;
}

export interface WantedLine {
  line: LineRef;
  settings: Settings;
}

/** Checks a config, and returns one entry for each line, in the order given. */
export function parseChanges(config: unknown): LineChange[] {
  const entries: LineChange[] = [];
  for (const group of isIterable(config) ? toList(config, 'line configs', MAX_LINES) : [config]) {
    const option = ['chip', ...OPTION_NAMES].find((name) => Object.hasOwn(Object(group) as object, name));
    if (option)
      throw invalid(`"${option}" is an option of the whole request: pass it in the second argument`);
    const given = toRecord(group, 'setting', ['lines', ...SETTING_NAMES]);
    if (given.lines === undefined)
      throw invalid('"lines" is missing: give an offset, a name, or a list of them');
    const changes = parseSettings(given);
    for (const line of isIterable(given.lines) ? given.lines : [given.lines]) {
      if (entries.length === MAX_LINES) throw invalid(`too many lines: a request holds at most ${MAX_LINES}`);
      entries.push({ line: toLineRef(line), changes });
    }
  }
  if (entries.length === 0) throw invalid('no lines were given');
  return entries;
}

export function parseConfig(config: unknown): WantedLine[] {
  return parseChanges(config).map(({ line, changes }) => {
    // Avoid `show` for a number, since it would make V8 compile much of util.inspect at every program's start.
    const label = `line ${typeof line === 'number' ? line : show(line)}`;
    if (!changes.direction) throw invalid(`${label} needs a direction: "input", "output" or "as-is"`);
    return { line, settings: mergeSettings(DEFAULT_SETTINGS, changes, label) };
  });
}

function cutToBytes(text: string, limit: number): string {
  const memory = Buffer.alloc(limit);
  return memory.toString('utf8', 0, memory.write(text));
}

const PID_SUFFIX = `[${process.pid}]`;

function defaultConsumer(): string {
  const program = basename(process.argv.at(1) ?? process.execPath);
  return cutToBytes(program, MAX_NAME_SIZE - 1 - PID_SUFFIX.length) + PID_SUFFIX;
}

export function parseOptions(options: unknown): Required<RequestOptions> {
  const given = toRecord(options, 'option', OPTION_NAMES);
  const { consumer = defaultConsumer(), eventBufferSize = MAX_EVENT_BUFFER_SIZE } = given;
  if (typeof consumer !== 'string' || consumer.includes('\0')) {
    throw invalid(`consumer must be a string without zero bytes, not ${show(consumer)}`);
  }
  return {
    consumer: cutToBytes(consumer, MAX_NAME_SIZE - 1),
    eventBufferSize: toInteger(eventBufferSize, 'eventBufferSize', 2, MAX_EVENT_BUFFER_SIZE),
  };
}
