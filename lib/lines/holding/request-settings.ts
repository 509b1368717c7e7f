import { ignoringErrors } from '../../common/error.js';
import { explainRefusal } from '../errors/refusal.js';
import type { EdgeOrigin } from '../events/edge-buffer.js';
import { parseChanges } from '../settings/config.js';
import { DEFAULT_SETTINGS, mergeSettings, needsInterrupt } from '../settings/settings.js';
import type { LineHandle } from '../types/abi.js';
import type { LineInfo } from '../types/chips.js';
import type { EventClock, Level, Settings } from '../types/settings.js';
import type { LineTable } from './line-table.js';
import { LineValues } from './line-values.js';

function nearerClock(timestampNs: bigint): EventClock {
  const distance = (nowNs: number): number => Math.abs(nowNs - Number(timestampNs));
  return distance(Date.now() * 1e6) < distance(Number(process.hrtime.bigint())) ? 'realtime' : 'monotonic';
}

/** A request's current settings, kept in step with the kernel through every reconfiguration. */
export class RequestSettings implements EdgeOrigin {
  readonly values: LineValues;
  readonly #handle: LineHandle;
  readonly #table: LineTable;
  readonly #foundDirections: readonly ('input' | 'output')[];
  readonly #queryKernel: () => LineInfo[];
  readonly #clockChanged = new Set<number>();
  #stored: readonly Settings[] = [];

  /** `found` gives the directions of as-is lines; `queryKernel` fetches all lines' info afresh. */
  constructor(
    handle: LineHandle,
    table: LineTable,
    settings: readonly Settings[],
    found: readonly LineInfo[],
    queryKernel: () => LineInfo[],
  ) {
    this.values = new LineValues(handle, table, (index) => this.#directionOf(index) === 'output');
    this.#handle = handle;
    this.#table = table;
    this.#foundDirections = found.map(({ direction }) => direction);
    this.#queryKernel = queryKernel;
    this.#store(settings);
  }

  current(index: number): Settings {
    const settings = this.#stored[index];
    return settings.direction === 'output' ? { ...settings, value: this.values.driven(index) } : settings;
  }

  /** Inverts the level last written to an output, or the level that an as-is line reads. */
  toggle(index: number): Level {
    const { values } = this;
    const level = (this.#stored[index].direction === 'output' ? values.driven(index) : values.get(index))
      ? 0
      : 1;
    values.set(index, level);
    return level;
  }

  nameOf(offset: number): string | undefined {
    return this.#table.names[this.#table.indexByOffset[offset]];
  }

  clockOf(offset: number, timestampNs: bigint): EventClock {
    const index = this.#table.indexByOffset[offset];
    const { eventClock } = this.#stored[index];
    // Events from before a change of clock stay queued, and their records do not name their clock.
    if (this.#clockChanged.size > 0 && this.#clockChanged.has(index) && eventClock !== 'hte') {
      return nearerClock(timestampNs);
    }
    return eventClock === 'monotonic' ? this.#handle.defaultClock : eventClock;
  }

  reconfigure(config: unknown): void {
    const entries = parseChanges(config);
    const indexes = this.#table.distinctIndexes(entries.map(({ line }) => line));
    // SET_CONFIG drops outputs to 0 unless their values are resent.
    const before = this.#stored.map((_, index) => this.current(index));
    const after = [...before];
    indexes.forEach((index, position) => {
      before[index] = this.#withDirection(index);
      const { direction, ...rest } = entries[position].changes;
      const changes = direction === undefined || direction === 'as-is' ? rest : { ...rest, direction };
      after[index] = mergeSettings(before[index], changes, this.#table.describe(index));
    });

    const apply = this.#handle.prepare(after);
    try {
      apply();
    } catch (error) {
      const explained = this.#explain(error, before, after, indexes);
      // The kernel applies a config line by line, and keeps what it did before it failed.
      this.#restore(before);
      throw explained;
    }
    this.#store(after);
  }

  /**
   * Explains a refusal. The retries are not undone one by one, since that would pulse an output that was to become an
   * input.
   */
  #explain(error: unknown, before: Settings[], after: Settings[], changed: readonly number[]): unknown {
    const lines = changed.map((index) => after[index]);
    return explainRefusal(error, `reconfigure ${this.#table.describeAll()}`, lines, (changes) => {
      const trial = after.map((line, index) =>
        changed.includes(index) && needsInterrupt(line) ? { ...line, ...changes } : before[index],
      );
      this.#handle.prepare(trial)();
    });
  }

  #directionOf(index: number): 'input' | 'output' {
    const { direction } = this.#stored[index];
    return direction === 'as-is' ? this.#foundDirections[index] : direction;
  }

  /** The kernel skips a line that has no direction, so an as-is line is given the one it has. */
  #withDirection(index: number): Settings {
    const settings = this.current(index);
    if (settings.direction !== 'as-is') return settings;
    const direction = this.#directionOf(index);
    return { ...settings, direction, value: direction === 'output' ? this.values.get(index) : 0 };
  }

  #restore(settings: readonly Settings[]): void {
    try {
      this.#handle.prepare(settings)();
    } catch {
      this.#adoptKernelSettings();
    }
  }

  #adoptKernelSettings(): void {
    try {
      const adopted = this.#queryKernel().map((line, index): Settings => {
        const { direction, activeLow, bias, drive, edges, debounceUs, eventClock } = line;
        const value = direction === 'output' ? this.values.get(index) : DEFAULT_SETTINGS.value;
        const own = direction === 'input' ? this.#handle.ownSettings : undefined;
        return { direction, value, activeLow, bias, drive, edges, debounceUs, eventClock, ...own };
      });
      this.#store(adopted);
    } catch {
      // The chip is gone or does not answer, and the caller's error already says so.
    }
  }

  #store(settings: readonly Settings[]): void {
    settings.forEach(({ value, eventClock }, index) => {
      this.values.recordDriven(index, value);
      if ((this.#stored.at(index)?.eventClock ?? eventClock) !== eventClock) this.#clockChanged.add(index);
    });
    this.#stored = settings;
    // Read a level once. An MCP23xxx finds edges by comparing with the levels last read, so it could miss the first
    // edge.
    const watched = settings.findIndex(({ edges }) => edges !== 'none');
    if (watched !== -1) ignoringErrors(() => this.values.get(watched));
  }
}
