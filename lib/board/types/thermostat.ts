import { BoardError, toBoardError } from '../../api/errors.js';
import type { Value } from '../../api/kinds.js';
import { usualSpelling } from '../../api/units.js';
import { show } from '../../common/arguments.js';
import { ignoringErrors } from '../../common/error.js';
import { formatPeriodMs, LONGEST_PERIOD_MS } from '../../common/period.js';
import { Alarm, type Output } from '../../devices/index.js';
import { quantity, unitMistake } from '../settings/quantity.js';
import { choice, period, timer, type Fields } from '../settings/values.js';
import { MAX_ON_REACHED, regulate, type Decision, type Rules } from './logic/regulation.js';
import { defineType } from './parts/device-type.js';
import { DiskWait } from './parts/disk-wait.js';
import type { Control, Driver, Opening } from './parts/driver.js';
import { openRelay, RELAY_KEYS, relayOptions, type RelayOptions } from './parts/relay.js';

const KEYS = {
  ...RELAY_KEYS,
  mode: choice('heat', 'cool'),
  target: quantity,
  min: quantity,
  max: quantity,
  hysteresis: quantity,
  min_on: period(0, LONGEST_PERIOD_MS),
  min_off: period(0, LONGEST_PERIOD_MS),
  max_on: timer,
};

/** The default range of targets, by the sensor's unit. The range is widened to hold the file's target. */
const USUAL_RANGES: Partial<Record<string, [number, number]>> = { '°C': [0, 40], '°F': [32, 104] };
const MARGIN = 10;

interface Tuning extends Rules {
  fileTarget: number;
  min: number;
  max: number;
}

function tuningOf(settings: Fields<typeof KEYS> & { unit?: string }): Tuning {
  const { mode = 'heat', min_on: minOnMs = 0, min_off: minOffMs = 0, max_on: maxOnMs = Infinity } = settings;
  const fileTarget = settings.target?.value ?? 0;
  const [low, high] = USUAL_RANGES[usualSpelling(settings.unit ?? '')] ?? [0, 100];
  return {
    mode,
    hysteresis: settings.hysteresis?.value ?? 1,
    minOnMs,
    minOffMs,
    maxOnMs,
    fileTarget,
    min: settings.min?.value ?? (fileTarget >= low ? low : Math.floor(fileTarget) - MARGIN),
    max: settings.max?.value ?? (fileTarget <= high ? high : Math.ceil(fileTarget) + MARGIN),
  };
}

/** Drives a thermostat's line as `regulate` says. */
class Thermostat implements Driver<Tuning>, Control {
  readonly control = this;
  readonly #board: Opening<RelayOptions, Tuning>;
  readonly #relay: Output;
  readonly #alarm = new Alarm({ keepsAlive: true });
  readonly #disk: DiskWait;
  #tuning: Tuning;
  #target: number;
  #enabled: boolean;
  /** Whether max_on has disabled the thermostat. */
  #isCutOff: boolean;
  #sinceMs: number;
  /** The max_on of the present run. A reload can shorten it, but cannot lengthen it. */
  #maxOnMs = Infinity;
  #isHalted = false;

  constructor(opening: Opening<RelayOptions, Tuning>) {
    const { pins, options, tuning, memory, lost } = opening;
    const { relay, wasDriven } = openRelay(pins.line, options, lost);
    [this.#board, this.#relay] = [opening, relay];
    this.#disk = new DiskWait(memory, () => this.#byItself(true));
    const {
      target,
      file_target: fileTarget,
      enabled,
      cut_off: isCutOff,
      has_run: hasRun,
    } = memory.recall() ?? {};
    this.#tuning = { ...tuning, fileTarget: typeof fileTarget === 'number' ? fileTarget : tuning.fileTarget };
    this.#target = typeof target === 'number' ? target : tuning.fileTarget;
    this.#isCutOff = isCutOff === true;
    this.#enabled = enabled !== false && !this.#isCutOff;
    // How long the service was down is not known, so a thermostat that may have run lately waits the whole of min_off.
    this.#sinceMs = (hasRun ?? wasDriven) || memory.isDoubtful() ? this.#alarm.nowMs : -Infinity;
    this.retune(tuning);
  }

  write(value: Value): void {
    [this.#enabled, this.#isCutOff, this.#isHalted] = [value === 1, false, false];
    this.#regulate(true);
  }

  aimAt(target: number): void {
    this.#target = target;
    this.#regulate(true);
  }

  settled(): Promise<void> | undefined {
    const { memory, name } = this.#board;
    return memory.store()?.then(
      () => this.#disk.pending,
      (error: unknown) => {
        const { type, message } = toBoardError(error);
        throw new BoardError(
          type,
          `${message}; ${name} has obeyed, but would not remember that after a restart`,
        );
      },
    );
  }

  follow(): void {
    this.#byItself(false);
  }

  retune(tuning: Tuning): void {
    if (tuning.fileTarget !== this.#tuning.fileTarget)
      [this.#target, this.#enabled] = [tuning.fileTarget, !this.#isCutOff];
    this.#target = Math.min(tuning.max, Math.max(tuning.min, this.#target));
    this.#maxOnMs = Math.min(this.#maxOnMs, tuning.maxOnMs);
    [this.#tuning, this.#isHalted] = [tuning, false];
    this.follow();
  }

  halt(reason: string): void {
    this.#isHalted = true;
    this.#alarm.clear();
    ignoringErrors(() => {
      this.#switch(false, reason);
      this.#report();
    });
  }

  close(): void {
    this.#isHalted = true;
    this.#alarm.clear();
    this.#relay.close();
  }

  #decide(): Decision {
    const situation = {
      running: this.#relay.isOn,
      sinceMs: this.#sinceMs,
      enabled: this.#enabled,
      target: this.#target,
      reading: this.#board.followed('sensor'),
      failingGuard: this.#board.failingGuard(),
    };
    return regulate(situation, { ...this.#tuning, maxOnMs: this.#maxOnMs }, this.#alarm.nowMs);
  }

  /**
   * Regulates without a command, and ignores errors. A failed write has put the thermostat offline already, and
   * reopening it writes its line off.
   */
  #byItself(mayStart: boolean): void {
    if (!this.#isHalted) ignoringErrors(() => this.#regulate(mayStart));
  }

  /**
   * Switches the relay as `regulate` decides. Without `mayStart`, turning it on is put off to a microtask and decided
   * again there, since a guard can hold for a moment in the middle of a stop, a reload or an interlock's change.
   */
  #regulate(mayStart: boolean): void {
    const { runs, reason, untilMs } = this.#decide();
    const isCutOffNow = reason === MAX_ON_REACHED;
    if (isCutOffNow) [this.#enabled, this.#isCutOff] = [false, true];
    try {
      if (!runs) this.#switch(false, reason);
    } finally {
      // Keep the state even if the write failed, since the thermostat is reopened from it.
      this.#keep(runs);
      if (isCutOffNow) {
        this.#board.memory.store()?.catch(() => undefined);
        this.#board.warn(this.#problem() as string);
      }
    }
    const isStarting = runs && !this.#relay.isOn;
    if (isStarting && !mayStart) queueMicrotask(() => this.#byItself(true));
    else if (isStarting && (this.#tuning.minOffMs === 0 || this.#disk.mayStart())) this.#switch(true, reason);

    const limitMs = this.#relay.isOn ? this.#sinceMs + this.#maxOnMs : Infinity;
    const dueMs = Math.min(
      untilMs,
      limitMs,
      this.#isResting ? this.#sinceMs + this.#tuning.minOffMs : Infinity,
    );
    if (dueMs === Infinity) this.#alarm.clear();
    else this.#alarm.set(dueMs, () => this.follow());
    this.#report();
  }

  get #isResting(): boolean {
    return !this.#relay.isOn && this.#alarm.nowMs < this.#sinceMs + this.#tuning.minOffMs;
  }

  #switch(running: boolean, reason: string): void {
    if (running === this.#relay.isOn) return;
    try {
      this.#relay.set(running);
    } catch (error) {
      this.#board.lost(error as Error);
      throw error;
    }
    [this.#sinceMs, this.#maxOnMs] = [this.#alarm.nowMs, this.#tuning.maxOnMs];
    const [current, target] = [this.#board.followed('sensor'), this.#target];
    this.#board.audit({ event: 'thermostat', running, reason, current, target });
  }

  #keep(runs: boolean): void {
    this.#board.memory.keep({
      enabled: this.#enabled,
      target: this.#target,
      file_target: this.#tuning.fileTarget,
      cut_off: this.#isCutOff,
      // Without min_off this stays true, which saves disk writes. A min_off that is added later is then waited for.
      has_run: this.#tuning.minOffMs === 0 || runs || this.#relay.isOn || this.#isResting,
    });
  }

  #problem(): string | undefined {
    const { maxOnMs } = this.#tuning;
    if (this.#isCutOff)
      return `it ran for the whole of max_on${maxOnMs === Infinity ? '' : ` (${formatPeriodMs(maxOnMs)})`}, so it stays off until it is set to on: check its sensor and its load`;
    const isBlind = this.#enabled && this.#board.followed('sensor') === null;
    return isBlind ? 'its sensor has no reading, so it does not run' : undefined;
  }

  #report(): void {
    const details = {
      target: this.#target,
      current: this.#board.followed('sensor'),
      running: this.#relay.isOn,
    };
    this.#board.changed(Number(this.#enabled), { details, problem: this.#problem() });
  }
}

/** A heater or a cooler on a relay, switched by a sensor's reading. */
export const thermostat = defineType({
  name: 'thermostat',
  otherNames: ['climate', 'bangbang', 'genericthermostat'],
  claims: { line: 'output' },
  follows: ['sensor'],
  keys: KEYS,
  takesGuards: true,
  remembers: true,
  needs: () => ['line', 'sensor', 'target'],

  check(settings, { mistake, warn, followed }) {
    const sensor = followed('sensor');
    if (!sensor) return {};
    const { exposes, name, type, unit } = sensor;
    if (exposes.kind !== 'number' || exposes.total || exposes.max !== undefined)
      return mistake(
        'sensor',
        `sensor must name a device that gives a reading, and ${show(name)} has the type ${type}`,
      );
    for (const key of ['target', 'min', 'max', 'hysteresis'] as const) {
      const wrongUnit = settings[key] && unitMistake(settings[key], sensor, key === 'hysteresis');
      if (wrongUnit) return mistake(key, wrongUnit);
    }
    const { min, max, fileTarget, hysteresis, minOnMs, maxOnMs } = tuningOf({ ...settings, unit });
    if (hysteresis < 0) mistake('hysteresis', 'hysteresis cannot be below 0');
    if (minOnMs > maxOnMs) mistake('min_on', 'min_on is longer than max_on');
    if (min >= max)
      mistake(settings.min ? 'min' : 'max', `min must be below max, and they are ${min} and ${max}`);
    else if (settings.target && (fileTarget < min || fileTarget > max))
      mistake('target', `target must be from ${min} to ${max}, which are min and max`);
    const usual = USUAL_RANGES[usualSpelling(unit ?? '')];
    if (usual && !settings.max && fileTarget > usual[1] && !settings.target?.unit)
      warn(`its target is ${fileTarget} ${unit}: if you mean that, write the unit after it, or give a max`);
    if (exposes.settable && sensor.settings.expire === undefined)
      warn(
        `it would run on an old number for ever if the program that sets ${show(name)} died: give that an expire`,
      );
    return { unit };
  },

  describe(settings) {
    const { mode, min, max } = tuningOf(settings);
    return { exposes: { kind: 'thermostat', settable: true, mode, min, max, unit: settings.unit } };
  },

  keepOff: (memory) => memory.keep({ ...memory.recall(), enabled: false, cut_off: false }),
  options: relayOptions,
  tuning: tuningOf,
  open: (opening) => new Thermostat(opening),
});
