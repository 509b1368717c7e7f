// `mon --vcd`: writes a Value Change Dump (IEEE 1364). The file is valid after every write, so a signal cannot corrupt
// it.
import { closeSync, openSync } from 'node:fs';
import { orFail } from '../../output/failure.js';
import { writeAll } from '../../output/print.js';
import type { Reading } from '../../reports/describe.js';
import type { Change, StartTimes, Waveform } from './waveform.js';

/** The file's time step. Viewers keep a sample for each step, so at 1 ns a few seconds would be too big to open. */
const STEP_NS = 1000n;

/**
 * A signal's short code in the file. It has only letters, since some readers take `$` or `#` for a keyword or a time.
 */
function signalCode(position: number): string {
  return String.fromCharCode(97 + Math.floor(position / 26), 97 + (position % 26));
}

function toIdentifier(id: string): string {
  return id.replace(/\W/g, '_').replace(/^(?![A-Za-z_])/, '_');
}

/** Makes each line's name a unique identifier. A name that is already valid is never given to another line. */
export function signalNames(ids: readonly string[]): string[] {
  const names = new Set<string>();
  for (const id of ids) {
    let name = toIdentifier(id);
    while (names.has(name) || (name !== id && ids.includes(name))) name += '_';
    names.add(name);
  }
  return [...names];
}

export class VcdFile implements Waveform {
  readonly #path: string;
  readonly #fd: number;
  readonly #lastChangeStep: bigint[];
  readonly #start: StartTimes;
  #step = 0n;
  #changes: Change[] = [];

  constructor(path: string, initial: readonly Reading[], start: StartTimes) {
    this.#path = path;
    this.#fd = orFail(`unable to write '${path}'`, () => openSync(path, 'w'));
    this.#start = { ...start };
    this.#lastChangeStep = initial.map(() => 0n);
    const names = signalNames(
      initial.map(({ line }) => line.info.name ?? `${line.chip.info.name}_${line.info.offset}`),
    );
    this.#write([
      '$version gpioline $end',
      '$timescale 1 us $end',
      '$scope module gpio $end',
      ...names.map((name, position) => `$var wire 1 ${signalCode(position)} ${name} $end`),
      '$upscope $end',
      '$enddefinitions $end',
      '#0',
      ...initial.map(({ value }, position) => `${value}${signalCode(position)}`),
      `#${++this.#step}`,
    ]);
  }

  add(changes: readonly Change[]): void {
    this.#changes.push(...changes);
  }

  lost(count: number): void {
    this.#write([`$comment lost ${count} events $end`]);
  }

  /** Writes the pending changes in order of time, since they may come from several chips. */
  flush(): void {
    const changes = this.#changes.sort((a, b) => Number(a.timestampNs - b.timestampNs));
    if (changes.length === 0) return;
    this.#changes = [];
    const records: string[] = [];
    for (const { position, edge, clock, timestampNs } of changes) {
      // Time in the file must not go backwards, and two changes of a line within one step would cancel out.
      let step = (timestampNs - (this.#start[clock] ??= timestampNs)) / STEP_NS;
      if (step <= this.#lastChangeStep[position]) step = this.#lastChangeStep[position] + 1n;
      if (step > this.#step) records.push(`#${(this.#step = step)}`);
      this.#lastChangeStep[position] = this.#step;
      records.push(`${edge === 'rising' ? 1 : 0}${signalCode(position)}`);
    }
    // End with one more timestamp, because readers drop the changes after the last one.
    this.#write([...records, `#${++this.#step}`]);
  }

  close(): void {
    this.flush();
    closeSync(this.#fd);
  }

  #write(records: readonly string[]): void {
    orFail(`unable to write '${this.#path}'`, () => writeAll(this.#fd, `${records.join('\n')}\n`));
  }
}
