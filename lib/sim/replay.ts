// Matches a recording's signals to lines, and plays the recording.
import { invalid, isIterable, show } from '../common/arguments.js';
import { GpioError } from '../common/error.js';
import { whilePlaying } from './kernel/playing.js';
import type { VirtualChip } from './kernel/virtual-chip.js';
import type { VirtualLine } from './kernel/virtual-line.js';
import type { Signal } from './vcd/header.js';
import type { Recording } from './vcd/recording.js';

/** The signal that each line plays. */
type Cast = Map<VirtualLine, Signal>;

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/**
 * Reduces a name to its letters and digits, to match the names that any release's `mon --vcd` wrote. That command
 * replaces some characters, and pads with underscores.
 */
function stem(name: string): string {
  return name
    .split(/[\W_]+/)
    .filter(Boolean)
    .join('_');
}

export function castByName(recording: Recording, chip: VirtualChip): Cast {
  const cast: Cast = new Map();
  const unmatched = groupBy(
    recording.header.signals.filter(({ isBit }) => isBit),
    ({ name }) => name,
  );
  const match = (keyOf: (name: string) => string): void => {
    const free = chip.lines.filter((line) => !cast.has(line));
    const linesByKey = groupBy(free, ({ name, offset }) => keyOf(name || `${chip.name}_${offset}`));
    for (const [name, signals] of unmatched) {
      const lines = linesByKey.get(keyOf(name));
      if (!lines) continue;
      if (lines.length > 1 || cast.has(lines[0])) {
        const problem = `the name ${show(name)} does not tell which line of ${chip.name} the signal is for`;
        throw new GpioError('LINE_AMBIGUOUS', `${problem}: give offsets in the second argument`);
      }
      cast.set(lines[0], recording.find(name, signals));
      unmatched.delete(name);
    }
  };
  // Refuse a name that is not UTF-8, since it would match no line and be skipped silently.
  const garbled = [...unmatched.values()].find(([{ name }]) => name.includes('\ufffd'));
  if (garbled) throw recording.fault('this name is not UTF-8: save the file as UTF-8', garbled[0].position);
  match((name) => name.normalize());
  if (recording.header.writer.startsWith('gpioline')) match(stem);
  if (cast.size > 0) return cast;
  throw new GpioError(
    'LINE_NOT_FOUND',
    `no signal of the recording has the name of a line of ${chip.name}: ${recording.listSignals()}; ` +
      'give each its line in the second argument, as { signal: line }',
  );
}

export function castAsTold(
  recording: Recording,
  lines: unknown,
  findLine: (line: unknown) => VirtualLine,
): Cast {
  if (typeof lines !== 'object' || lines === null || isIterable(lines) || Object.keys(lines).length === 0)
    throw invalid(
      `expected an object that gives signals their lines, as { signal: line }, not ${show(lines)}`,
    );
  const cast: Cast = new Map();
  for (const [name, id] of Object.entries(lines)) {
    const line = findLine(id);
    if (cast.has(line)) throw invalid(`two signals are given the line ${show(id)}`);
    cast.set(line, recording.find(name));
  }
  return cast;
}

/** Plays the recording. Resolves at its last timestamp, or when the simulation ends. */
export function play(recording: Recording, cast: Cast, chip: VirtualChip): Promise<void> {
  const { clock } = chip;
  const partsByCode = groupBy([...cast], ([, { code }]) => code);
  const changes = recording.changes();

  const moveOn = (): boolean => {
    while (changes.next()) if (changes.value !== 'unknown' && partsByCode.has(changes.code)) return true;
    return false;
  };

  const needsReader = (): boolean => chip.needsReader;

  let hasChange = moveOn();
  return whilePlaying(clock, (finish) => {
    const startNs = clock.monotonicNs();
    const playAt = (time: number | bigint): void => {
      for (; hasChange && changes.time <= time; hasChange = moveOn()) {
        const { code, value } = changes;
        for (const [{ pad }] of partsByCode.get(code) ?? [])
          pad.hold(typeof value === 'number' ? value : undefined);
      }
      const next = changes.time;
      if (next <= time) finish();
      else clock.at(startNs + recording.toNanoseconds(next), () => playAt(next), undefined, needsReader);
    };
    clock.at(startNs, () => playAt(0));
    clock.catchUp();
  });
}
