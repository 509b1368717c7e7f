import { GpioError, ignoringErrors } from '../common/error.js';
import { deniedError, PWM_UDEV_RULE } from '../system/permissions.js';
import { translate } from '../lines/errors/translate.js';
import { errnoOf } from '../system/errno.js';
import { PWM_ROOT, type PwmAttribute, type PwmFiles } from '../system/pwm-files.js';
import type { CheckedSettings } from './settings.js';

/** How long to wait for udev to grant access. It has been seen to take 1.5 s on a Pi Zero. */
const UDEV_WAIT_MS = 3000;
const UDEV_POLL_MS = 20;

export interface ChannelState {
  enabled: boolean;
  periodNs: number;
  dutyNs: number;
  polarity: string;
}

/** One channel's files in sysfs. It writes to them in an order that the kernel accepts. */
export class Channel {
  readonly description: string;
  readonly chip: string;
  readonly number: number;
  readonly #files: PwmFiles;
  /** The possible names of the channel's directory: the usual one, and the one on BeagleBone's 4.x kernels. */
  readonly #directories: readonly string[];
  #directory: string;
  #duty: PwmAttribute | undefined;

  constructor(files: PwmFiles, chip: string, number: number) {
    this.description = `${chip} channel ${number}`;
    this.#files = files;
    this.chip = chip;
    this.number = number;
    this.#directories = [`${chip}/pwm${number}`, `${chip}/pwm-${chip.slice('pwmchip'.length)}:${number}`];
    this.#directory = this.#findDirectory() ?? this.#directories[0];
  }

  get exported(): boolean {
    return this.#findDirectory() !== undefined;
  }

  export(): void {
    this.#write(`${this.chip}/export`, this.number);
    this.#directory = this.#findDirectory() ?? this.#directory;
  }

  /** Waits until the channel's files can be written. udev grants access to them some time after they appear. */
  async awaitAccess(): Promise<void> {
    for (const deadline = performance.now() + UDEV_WAIT_MS; ;) {
      try {
        for (const name of ['period', 'enable', 'polarity']) this.#open(`${this.#directory}/${name}`).close();
        this.#duty = this.#open(`${this.#directory}/duty_cycle`);
        return;
      } catch (error) {
        if (!(error instanceof GpioError) || error.errno !== 'EACCES') throw error;
        if (performance.now() >= deadline) {
          const message = `udev did not grant access to ${this.description} within ${UDEV_WAIT_MS / 1000} s; ${error.message}`;
          throw new GpioError('PERMISSION_DENIED', message, { errno: error.errno });
        }
      }
      await new Promise((wake) => setTimeout(wake, UDEV_POLL_MS));
    }
  }

  state(): ChannelState {
    const read = (name: string): string => {
      try {
        return this.#files.read(`${this.#directory}/${name}`);
      } catch (error) {
        throw this.#explain(error, `${this.#directory}/${name}`, 'read');
      }
    };
    return {
      enabled: read('enable') === '1',
      periodNs: Number(read('period')),
      dutyNs: Number(read('duty_cycle')),
      polarity: read('polarity'),
    };
  }

  /** Applies the settings. The kernel checks each write separately, so no step may leave the duty above the period. */
  apply({ periodNs, dutyNs, polarity }: CheckedSettings): void {
    const current = this.state();
    const inverts = polarity !== current.polarity;
    // Many drivers cannot change polarity while running, so stop the output first. That can fail, because some drivers
    // start with an invalid period and refuse other writes until it is replaced. So it is tried again below.
    if (inverts && current.enabled) ignoringErrors(() => this.#set('enable', 0));
    if (periodNs < current.dutyNs) this.setDuty(dutyNs);
    this.#set('period', periodNs);
    this.setDuty(dutyNs);
    if (inverts) {
      this.#set('enable', 0);
      this.#set('polarity', polarity);
    }
    this.#set('enable', 1);
  }

  setDuty(ns: number): void {
    try {
      (this.#duty as PwmAttribute).write(`${ns}`);
    } catch (error) {
      throw this.#explain(error, `${this.#directory}/duty_cycle`, `write ${ns} to`);
    }
  }

  /** Stops the output and unexports the channel. The kernel stops it neither on unexport nor when the process ends. */
  release(): void {
    this.closeFiles();
    if (!this.exported) return;
    try {
      // Write only if the channel is enabled, because older kernels refuse every write while the period is 0.
      if (this.state().enabled) this.#set('enable', 0);
    } finally {
      this.unexport();
    }
  }

  closeFiles(): void {
    this.#duty?.close();
    this.#duty = undefined;
  }

  unexport(): void {
    this.#write(`${this.chip}/unexport`, this.number);
  }

  #findDirectory(): string | undefined {
    return this.#directories.find((directory) => this.#files.exists(directory));
  }

  #set(name: string, value: number | string): void {
    this.#write(`${this.#directory}/${name}`, value);
  }

  #open(path: string): PwmAttribute {
    try {
      return this.#files.openForWriting(path);
    } catch (error) {
      throw this.#explain(error, path, 'open');
    }
  }

  #write(path: string, value: number | string): void {
    const attribute = this.#open(path);
    try {
      attribute.write(`${value}`);
    } catch (error) {
      throw this.#explain(error, path, `write ${value} to`);
    } finally {
      attribute.close();
    }
  }

  #explain(cause: unknown, path: string, verb: string): unknown {
    const errno = errnoOf(cause);
    const action = `${verb} ${PWM_ROOT}/${path}`;
    const fail = (code: GpioError['code'], message: string): GpioError =>
      new GpioError(code, message, { errno, cause });
    if (errno === 'EACCES' || errno === 'EPERM')
      return deniedError(`${PWM_ROOT}/${path}`, errno, PWM_UDEV_RULE);
    if (errno === 'EROFS')
      return fail(
        'PERMISSION_DENIED',
        `cannot ${action}: /sys is read-only; a container must be given it writable`,
      );
    if (errno === 'ENOENT')
      return fail('CHIP_REMOVED', `cannot ${action}: the channel was unexported or removed`);
    if (errno === 'EBUSY' && path.endsWith('/export'))
      return fail('LINE_BUSY', `${this.description} is in use by a driver or another program`);
    if (errno === 'EBUSY')
      return fail(
        'LINE_BUSY',
        `cannot ${action}: the driver is busy (EBUSY); some need one period for all of a chip's running channels`,
      );
    if (errno === 'EINVAL' && path.endsWith('/polarity'))
      return fail('UNSUPPORTED', `the driver of ${this.description} cannot invert its output`);
    if (errno === 'EINVAL')
      return fail(
        'INVALID_ARGUMENT',
        `cannot ${action}: the driver refuses these settings (EINVAL); check that it can produce the period`,
      );
    return translate(cause, action);
  }
}
