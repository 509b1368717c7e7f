import { toBoolean, toRecord } from '../common/arguments.js';
import { GpioError, ignoringErrors } from '../common/error.js';
import { closedError } from '../lines/errors/ended.js';
import { currentSystem } from '../system/current.js';
import { INSPECT, logged, type Inspection } from '../system/inspection.js';
import type { ChannelAt } from '../system/parts.js';
import type { PwmFiles } from '../system/pwm-files.js';
import { Channel } from './channel.js';
import { findChannel, type PwmRef } from './chips.js';
import {
  checkSettings,
  PWM_SETTING_NAMES,
  toDuty,
  type CheckedSettings,
  type PwmSettings,
} from './settings.js';

/** The channels open in this thread, which `takeOver` must not take from their owner. */
const openChannels = new WeakMap<PwmFiles, Set<string>>();

/**
 * The latest start on each chip, so that its channels start one at a time. A PCA9685 counts an exported channel as
 * running, and refuses to change its period while another channel runs. If two were exported together, neither could
 * start.
 */
const lastStarts = new Map<string, Promise<Pwm>>();

/** A running PWM channel. Unlike a GPIO line, it keeps running if the process ends without `close()`. */
export class Pwm {
  readonly #channel: Channel;
  readonly #onClose: () => void;
  #settings: CheckedSettings;
  #closed = false;

  /** @internal */
  constructor(channel: Channel, settings: CheckedSettings, onClose: () => void) {
    this.#channel = channel;
    this.#settings = settings;
    this.#onClose = onClose;
  }

  /** @internal */
  get place(): ChannelAt {
    return { chip: this.#channel.chip, channel: this.#channel.number };
  }

  /** Sets the active time in each cycle, in nanoseconds. It takes one write. */
  setDuty(ns: number): void {
    this.#requireOpen();
    const dutyNs = toDuty(ns, this.#settings);
    this.#channel.setDuty(dutyNs);
    this.#settings.dutyNs = dutyNs;
  }

  /** Changes the given settings, and keeps the rest. If the driver refuses them, the earlier settings are put back. */
  reconfigure(changes: Partial<PwmSettings>): void {
    this.#requireOpen();
    const given = Object.entries(toRecord(changes, 'PWM setting', PWM_SETTING_NAMES));
    const settings = checkSettings({
      ...this.#settings,
      ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
    });
    try {
      this.#channel.apply(settings);
    } catch (error) {
      ignoringErrors(() => this.#channel.apply(this.#settings));
      throw error;
    }
    this.#settings = settings;
  }

  /** Stops the output and unexports the channel. Calling it again does nothing. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#onClose();
    this.#channel.release();
  }

  /**
   * Closes this object, but leaves the channel exported and its output running.
   * @internal
   */
  leaveRunning(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#onClose();
    this.#channel.closeFiles();
  }

  /** Calls `close()`, at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    const { chip, number: channel } = this.#channel;
    const { periodNs, dutyNs } = this.#settings;
    return logged('Pwm', { chip, channel, periodNs, dutyNs, closed: this.#closed }, inspection);
  }

  #requireOpen(): void {
    if (this.#closed) throw closedError(this.#channel.description);
  }
}

interface TakeOver {
  /** Accepts a channel that is exported already, as after a crash. Default `false`. */
  takeOver?: boolean;
}

/**
 * Starts a PWM channel. It runs until `close()`, even if the process ends first.
 *
 * @example
 * const servo = await openPwm(pwmChannel(18), { periodNs: 20_000_000, dutyNs: 1_500_000 });
 */
export async function openPwm(ref: PwmRef, settings: PwmSettings & TakeOver): Promise<Pwm> {
  const { takeOver = false, ...given } = toRecord(settings, 'PWM setting', [
    ...PWM_SETTING_NAMES,
    'takeOver',
  ]);
  const checked = checkSettings(given);
  const mayTakeOver = toBoolean(takeOver, 'takeOver');
  const found = findChannel(ref);
  const files = currentSystem().pwm();
  const startNow = (): Promise<Pwm> =>
    start(files, new Channel(files, found.chip, found.channel), checked, mayTakeOver);
  const started = lastStarts.get(found.chip)?.then(startNow, startNow) ?? startNow();
  lastStarts.set(found.chip, started);
  try {
    return await started;
  } finally {
    if (lastStarts.get(found.chip) === started) lastStarts.delete(found.chip);
  }
}

async function start(
  files: PwmFiles,
  channel: Channel,
  checked: CheckedSettings,
  mayTakeOver: boolean,
): Promise<Pwm> {
  const open = openChannels.get(files) ?? new Set();
  openChannels.set(files, open);
  const busy = (reason: string): GpioError =>
    new GpioError('LINE_BUSY', `${channel.description} ${reason}`, { errno: 'EBUSY' });
  const foundExported = channel.exported;
  if (!foundExported) channel.export();
  else if (open.has(channel.description)) throw busy('is open in this process: close it first');
  else if (!mayTakeOver) throw busy('is exported already; if an earlier run left it so, pass takeOver: true');

  open.add(channel.description);
  const forget = (): void => void open.delete(channel.description);
  try {
    await channel.awaitAccess();
  } catch (error) {
    forget();
    // Unexport the channel only if this call exported it. Otherwise it belongs to someone else.
    if (!foundExported) ignoringErrors(() => channel.unexport());
    throw error;
  }
  const pwm = new Pwm(channel, checked, forget);
  try {
    channel.apply(checked);
  } catch (error) {
    ignoringErrors(() => pwm.close());
    throw error;
  }
  return pwm;
}
