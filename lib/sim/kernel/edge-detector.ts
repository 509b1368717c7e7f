import { LineFlag } from '../../uapi/v2.js';
import type { Clock, Task } from '../wires/clock.js';
import type { Level } from '../wires/pad.js';
import { EDGES } from './line-config.js';
import type { VirtualLine } from './virtual-line.js';

/** Turns one requested line's level changes into events, debounced in software as the kernel does. */
export class EdgeDetector {
  readonly line: VirtualLine;
  readonly #clock: Clock;
  readonly #emit: (rising: boolean, lineSeqno: number) => void;
  #lineSeqno = 0;
  /** The last level that lasted a whole period, while debouncing. */
  #stableLevel: Level | undefined;
  #settling: Task | undefined;

  constructor(line: VirtualLine, clock: Clock, emit: (rising: boolean, lineSeqno: number) => void) {
    this.line = line;
    this.#clock = clock;
    this.#emit = emit;
  }

  /** The line's logical value. On a debounced line it lags behind the wire, even with no edges enabled. */
  get value(): Level {
    return this.line.polarized(this.#stableLevel ?? this.line.pad.level);
  }

  /** Starts detecting edges by the line's current flags. A debounce that stays on keeps its state. */
  start(debounceUs: number): void {
    if (debounceUs === 0) this.stop();
    else this.#stableLevel ??= this.line.pad.level;
    this.line.debounceUs = debounceUs;
    if (debounceUs > 0 || this.line.flags & EDGES) this.line.pad.onChange = this.#onChange;
    this.#clock.rearm();
  }

  stop(): void {
    this.line.pad.onChange = undefined;
    this.line.debounceUs = 0;
    this.#stableLevel = undefined;
    this.#clock.cancel(this.#settling);
    this.#clock.rearm();
  }

  readonly #onChange = (): void => {
    if (this.#stableLevel === undefined) return this.#report();
    this.#clock.cancel(this.#settling);
    this.#settling = this.#clock.after(this.line.debounceUs, () => {
      if (this.#stableLevel === this.line.pad.level) return;
      this.#stableLevel = this.line.pad.level;
      this.#report();
    });
  };

  #report(): void {
    const rising = this.value === 1;
    if (!(this.line.flags & (rising ? LineFlag.EDGE_RISING : LineFlag.EDGE_FALLING))) return;
    this.#lineSeqno = (this.#lineSeqno + 1) >>> 0;
    this.#emit(rising, this.#lineSeqno);
  }
}
