import type { LineRequest } from '../../lines/index.js';
import { BurstSplitter, type Burst } from '../decoders/bursts.js';
import { InputDevice } from './input-device.js';
import { Alarm, INSTANT_MS } from './time.js';

/**
 * The line settings of a burst device, whose lines idle high. Only one edge is detected, because with both the kernel
 * mislabels short pulses. There is no debounce, because the kernel's is too coarse for them.
 */
export const FALLING_EDGES = { direction: 'input', bias: 'pull-up', edges: 'falling' } as const;

/** A device whose signal is bursts of pulses, with silence between them. */
export abstract class BurstDevice<
  Events extends Record<keyof Events, unknown[]>,
> extends InputDevice<Events> {
  readonly #splitter: BurstSplitter;
  readonly #alarm = new Alarm({ keepsAlive: false });

  /** @internal */
  constructor(request: LineRequest, name: string, eventName: string, gapMs: number) {
    super(request, name, [eventName]);
    this.#splitter = new BurstSplitter(gapMs - INSTANT_MS, (burst) => this.onBurst(burst));
  }

  /** @internal */
  protected abstract onBurst(burst: Burst): void;

  /** @internal */
  protected onEdge(line: number, _: boolean, timeMs: number, lost: number): void {
    this.#splitter.pulse(line, timeMs, lost);
    this.#awaitSilence();
  }

  /** @internal */
  protected override release(): void {
    super.release();
    this.#alarm.clear();
  }

  #awaitSilence(): void {
    const { endMs } = this.#splitter;
    if (endMs === undefined || this.#alarm.isSet || this.closed) return;
    this.#alarm.set(endMs, (nowMs) => {
      if (this.feed.catchUp()) this.#splitter.silentUntil(nowMs);
      this.#awaitSilence();
    });
  }
}
