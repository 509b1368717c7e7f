import type { Clock } from './clock.js';

export type Level = 0 | 1;

/** An entry in a simulated line's history. */
export interface LevelChange {
  /** The new level on the wire: 1 is a high voltage. */
  level: Level;
  /** When, in nanoseconds on the monotonic clock. */
  timestampNs: bigint;
}

const HISTORY_SIZE = 10_000;

/** Pads that are wired together, and the pull that decides their level while none drives. */
interface Net {
  pads: Pad[];
  pull: Level;
}

/** The level that these pads put on their wire, if any. When they disagree, low wins. */
function winner(pads: readonly Pad[], levelOf: (pad: Pad) => Level | undefined): Level | undefined {
  if (pads.some((pad) => levelOf(pad) === 0)) return 0;
  return pads.some((pad) => levelOf(pad) === 1) ? 1 : undefined;
}

/** The electrical side of a line. Levels here are physical. */
export class Pad {
  level: Level = 0;
  /** The line's interrupt. */
  onChange: (() => void) | undefined;
  /** Listeners that only show the level, and so do not make the pad `observed`. */
  readonly onlookers = new Set<() => void>();
  readonly #clock: Clock;
  #net: Net = { pads: [this], pull: 0 };
  #driven: Level | undefined;
  /** The level that an external switch holds. `'contact'` holds the opposite of the pull. */
  #held: Level | 'contact' | undefined;
  #history: LevelChange[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get history(): LevelChange[] {
    return this.#history.slice(-HISTORY_SIZE).map((change) => ({ ...change }));
  }

  /** Whether a change here raises an interrupt anywhere. */
  get observed(): boolean {
    return this.#net.pads.some(({ onChange }) => onChange !== undefined);
  }

  /** Drives the wire as an output. Undefined stops driving it. */
  drive(level: Level | undefined): void {
    this.#driven = level;
    this.#settle();
  }

  pull(level: Level): void {
    this.#net.pull = level;
    this.#settle();
  }

  /** As `pull`, but raises no interrupt, as if the resistor had been there all along. */
  restAt(level: Level): void {
    const { onChange } = this;
    this.onChange = undefined;
    this.pull(level);
    this.onChange = onChange;
  }

  /** Holds the wire as a closed switch does, which overrides any pull but not an output. Undefined opens the switch. */
  hold(level: Level | undefined): void {
    this.#held = level;
    this.#settle();
  }

  /** Closes or opens a contact that holds the wire at the opposite of its pull, as a button does. */
  press(closed: boolean): void {
    this.#held = closed ? 'contact' : undefined;
    this.#settle();
  }

  wireTo(other: Pad): void {
    if (other.#net === this.#net) return;
    for (const pad of other.#net.pads) {
      pad.#net = this.#net;
      this.#net.pads.push(pad);
    }
    this.#settle();
  }

  #settle(): void {
    const { pads, pull } = this.#net;
    const heldBy = (pad: Pad): Level | undefined =>
      pad.#held === 'contact' ? ((1 - pull) as Level) : pad.#held;
    const shared = winner(pads, (pad) => pad.#driven) ?? winner(pads, heldBy) ?? pull;
    for (const pad of pads) pad.#moveTo(pad.#driven ?? shared);
  }

  #moveTo(level: Level): void {
    if (level === this.level) return;
    this.level = level;
    const size = this.#history.push({ level, timestampNs: this.#clock.monotonicNs() });
    if (size === 2 * HISTORY_SIZE) this.#history = this.#history.slice(-HISTORY_SIZE);
    for (const look of this.onlookers) look();
    this.onChange?.();
  }
}
