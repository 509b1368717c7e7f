/** A run of pulses with no long silence between them. */
export interface Burst {
  timesMs: number[];
  /** The line of each pulse. */
  lines: number[];
  /** False if pulses may be missing from the burst. */
  whole: boolean;
}

/**
 * The most pulses that a burst keeps. It is more than any frame has, and limits the memory that endless noise takes.
 */
const MAX_PULSES = 256;

export function intervalsOf(timesMs: readonly number[]): number[] {
  return timesMs.slice(1).map((timeMs, index) => timeMs - timesMs[index]);
}

/** Cuts pulses into bursts by their timestamps, so it makes no difference when they are read. */
export class BurstSplitter {
  /** When the present burst ends, unless another pulse comes first. */
  endMs: number | undefined;
  readonly #gapMs: number;
  readonly #onBurst: (burst: Burst) => void;
  #burst: Burst | undefined;

  constructor(gapMs: number, onBurst: (burst: Burst) => void) {
    this.#gapMs = gapMs;
    this.#onBurst = onBurst;
  }

  pulse(line: number, timeMs: number, lost: number): void {
    // Lost pulses may have ended the last burst, begun this one, or both.
    if (lost > 0 && this.#burst) this.#burst.whole = false;
    this.silentUntil(timeMs);
    const burst = (this.#burst ??= { timesMs: [], lines: [], whole: lost === 0 });
    this.endMs = timeMs + this.#gapMs;
    if (burst.timesMs.length === MAX_PULSES) return void (burst.whole = false);
    burst.timesMs.push(timeMs);
    burst.lines.push(line);
  }

  silentUntil(nowMs: number): void {
    const burst = this.#burst;
    if (!burst || nowMs < (this.endMs as number)) return;
    this.#burst = this.endMs = undefined;
    this.#onBurst(burst);
  }
}
