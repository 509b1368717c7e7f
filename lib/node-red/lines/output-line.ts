import type { Claim } from '../../board/wiring/claim.js';
import { openPwmLevel } from '../../board/wiring/pwm-level.js';
import { hasCode } from '../../common/error.js';
import { Alarm, atExit, openOutput } from '../../devices/index.js';
import type { Place } from '../../pins/index.js';
import type { PwmRef } from '../../pwm/index.js';
import { CONSUMER, type LineEvents, type OutputSettings, type SharedLine } from './shared-line.js';

/** A bus fails now and then, and an output that was to go off by itself must not stay on. */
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

/** A plain output or a PWM channel. It has its own time limit, since a deploy may change that while the line is on. */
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

  /** The shortest of the nodes' time limits counts. It runs from when the line went on, and not from the deploy. */
  retune(all: readonly OutputSettings[]): void {
    this.#maxOnMs = Math.min(...all.map(({ maxOnMs = Infinity }) => maxOnMs));
    this.#setLimit();
    const [{ hertz }] = all;
    if (all.every((each) => each.hertz === hertz)) this.#hertz = hertz;
    this.#setHertz();
  }

  /** Call it only once there is a level. */
  write(level: number): void {
    try {
      (this.#driver as Driver).write(level);
    } catch (error) {
      // A PWM channel has no events, so only a write finds that its chip is gone.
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
    // A second deploy may have changed it meanwhile.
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
