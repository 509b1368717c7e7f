import type { Claim } from '../../board/wiring/claim.js';
import { openPwmLevel } from '../../board/wiring/pwm-level.js';
import { hasCode } from '../../common/error.js';
import { Alarm, atExit, openOutput } from '../../devices/index.js';
import type { Place } from '../../pins/index.js';
import type { PwmRef } from '../../pwm/index.js';
import { CONSUMER, type LineEvents, type OutputSettings, type SharedLine } from './shared-line.js';

/** How soon a failed turn-off at the time limit is retried. A bus can fail briefly, and the output must not stay on. */
const RETRY_MS = 100;

interface Driver {
  readonly firstLevel: number;
  write(level: number): void;
  setHertz?(this: void, hertz: number): void;
  close(): void;
}

function openPlain(place: Place, { activeLow, firstLevel }: OutputSettings, events: LineEvents): Driver {
  const initial = firstLevel === undefined ? 'keep' : firstLevel === 1;
  const output = openOutput(place, { activeLow, initial, consumer: CONSUMER }).on('error', events.lost);
  return {
    firstLevel: Number(output.isOn),
    write: (level) => output.set(level === 1),
    close: () => output.close(),
  };
}

async function openPercent(channel: PwmRef, settings: OutputSettings): Promise<Driver> {
  const { write, setHertz, close } = await openPwmLevel(channel, settings, 0);
  // Node-RED closes no node after an uncaught exception, and the kernel would keep the channel running.
  const forgetExit = atExit((isLast) => (isLast ? close() : write(0)));
  return {
    firstLevel: 0,
    write: (percent) => write(percent / 100),
    setHertz,
    close() {
      forgetExit();
      close();
    },
  };
}

/**
 * A shared plain output or PWM channel. It keeps the time limit itself, since a deploy may change that while it is on.
 */
export class OutputLine implements SharedLine {
  readonly settings: OutputSettings;
  level: number | undefined;
  readonly #events: LineEvents;
  readonly #limit = new Alarm({ keepsAlive: false });
  #driver: Driver | undefined;
  #hertz: number | undefined;
  #maxOnMs = Infinity;
  #onSinceMs = 0;
  #isClosed = false;

  constructor({ line, pwm }: Claim, settings: OutputSettings, events: LineEvents) {
    this.settings = settings;
    this.#events = events;
    this.#hertz = settings.hertz;
    if (!pwm) this.#take(openPlain(line?.ref as Place, settings, events));
    else this.#openChannel(pwm).catch(events.lost);
  }

  /**
   * Applies the nodes' frequency and their shortest time limit. The limit runs from when the line went on, not from the
   * deploy.
   */
  retune(all: readonly OutputSettings[]): void {
    this.#maxOnMs = Math.min(...all.map(({ maxOnMs = Infinity }) => maxOnMs));
    this.#setLimit();
    const [{ hertz }] = all;
    if (all.every((each) => each.hertz === hertz)) this.#hertz = hertz;
    this.#setHertz();
  }

  /** Writes a level, or a percentage for PWM. Call it only when `level` is defined. */
  write(level: number): void {
    try {
      (this.#driver as Driver).write(level);
    } catch (error) {
      // A PWM channel emits no events, so a failed write is the only sign that its chip is gone.
      if (hasCode(error, 'CHIP_REMOVED')) this.#events.lost(error);
      throw error;
    }
    this.#setLevel(level);
    this.#events.changed(level, 0);
  }

  close(): void {
    this.#isClosed = true;
    this.#limit.clear();
    this.#driver?.close();
  }

  async #openChannel(channel: PwmRef): Promise<void> {
    const driver = await openPercent(channel, this.settings);
    if (this.#isClosed) return driver.close();
    this.#take(driver);
    // Another deploy may have changed the frequency while the channel was opening.
    this.#setHertz();
    this.#events.changed(driver.firstLevel, 0);
  }

  #setHertz(): void {
    if (this.#hertz !== undefined) this.#driver?.setHertz?.(this.#hertz);
  }

  #take(driver: Driver): void {
    this.#driver = driver;
    this.#setLevel(driver.firstLevel);
  }

  #setLevel(level: number): void {
    if (!this.level) this.#onSinceMs = this.#limit.nowMs;
    this.level = level;
    this.#setLimit();
  }

  #setLimit(): void {
    if (!this.level || this.#maxOnMs === Infinity) this.#limit.clear();
    else this.#limit.set(this.#onSinceMs + this.#maxOnMs, this.#turnOff);
  }

  readonly #turnOff = (): void => {
    try {
      this.write(0);
    } catch (error) {
      if (this.#isClosed) return;
      this.#events.failed(error);
      this.#limit.after(RETRY_MS, this.#turnOff);
    }
  };
}
