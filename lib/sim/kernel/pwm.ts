import { systemError } from '../../system/errno.js';
import type { PwmAttribute, PwmFiles } from '../../system/pwm-files.js';

/** What a simulated PWM channel is doing. */
export interface PwmState {
  /** Whether a program has the channel open. */
  exported: boolean;
  /** Whether the channel is running. */
  enabled: boolean;
  /** The length of a cycle, in nanoseconds. */
  periodNs: number;
  /** The active time in each cycle, in nanoseconds. */
  dutyNs: number;
  /** With `'inversed'` the active time is low. */
  polarity: 'normal' | 'inversed';
}

export interface PwmChipSpec {
  device: string;
  channelCount: number;
  /** Whether all running channels must have one period, as on a PCA9685. */
  sharesPeriod?: boolean;
  /** The BCM number of the pin that the chip holds, if the pwm-gpio overlay made it. */
  gpio?: number;
}

interface Chip {
  name: string;
  device: string;
  sharesPeriod: boolean;
  channels: PwmState[];
}

function fail(errno: string): never {
  throw systemError(errno, 'write');
}

function parse(attribute: string, text: string): Partial<PwmState> {
  if (attribute === 'polarity' && (text === 'normal' || text === 'inversed')) return { polarity: text };
  if (attribute === 'enable' && /^[01]$/.test(text)) return { enabled: text === '1' };
  if (attribute === 'period' && /^\d+$/.test(text)) return { periodNs: Number(text) };
  if (attribute === 'duty_cycle' && /^\d+$/.test(text)) return { dutyNs: Number(text) };
  return fail('EINVAL');
}

/** The PWM class in sysfs, with the strictest rules that a supported kernel or driver has. */
export class SimPwm implements PwmFiles {
  /** A simulated channel makes no wave, so it has no cycle to finish. */
  readonly lagCycles = 0;
  /** Called after each write that a channel has accepted, to show its state on the page. */
  onShow: ((chip: string, channel: number, state: PwmState) => void) | undefined;
  readonly #chips: Chip[];

  constructor(specs: readonly PwmChipSpec[]) {
    this.#chips = specs.map(({ device, channelCount, sharesPeriod = false }, number) => ({
      name: `pwmchip${number}`,
      device,
      sharesPeriod,
      channels: Array.from({ length: channelCount }, (): PwmState => {
        return { exported: false, enabled: false, periodNs: 0, dutyNs: 0, polarity: 'normal' };
      }),
    }));
  }

  /** The name of a PWM chip, such as `pwmchip0`. `chip` is its name, its device or its number. */
  nameOf(chip: unknown): string | undefined {
    return this.#chipCalled(chip)?.name;
  }

  stateOf(chip: unknown, channel: number): PwmState | undefined {
    return this.#chipCalled(chip)?.channels[channel];
  }

  chips(): { name: string; device: string }[] {
    return this.#chips.map(({ name, device }) => ({ name, device }));
  }

  exists(path: string): boolean {
    return this.#channelAt(path)?.exported ?? false;
  }

  read(path: string): string {
    const chip = this.#chips.find(({ name }) => path === `${name}/npwm`);
    if (chip) return `${chip.channels.length}`;
    const { enabled, periodNs, dutyNs, polarity } = this.#exportedAt(path);
    const values = { enable: Number(enabled), period: periodNs, duty_cycle: dutyNs, polarity };
    return `${values[path.split('/')[2] as keyof typeof values]}`;
  }

  openForWriting(path: string): PwmAttribute {
    return { write: (text) => this.#write(path, text), close: () => undefined };
  }

  #chipCalled(id: unknown): Chip | undefined {
    return this.#chips.find(({ name, device }, number) =>
      [name, device, number, `${number}`].includes(id as string),
    );
  }

  #channelAt(path: string): PwmState | undefined {
    const [chip, directory] = path.split('/');
    return this.stateOf(chip, Number(/^pwm(\d+)$/.exec(directory)?.[1]));
  }

  #exportedAt(path: string): PwmState {
    const channel = this.#channelAt(path);
    return channel?.exported ? channel : fail('ENODEV');
  }

  /** The other running channels that must share their period with this one. */
  #boundTo(channel: PwmState): PwmState[] {
    const chip = this.#chips.find(({ sharesPeriod, channels }) => sharesPeriod && channels.includes(channel));
    return chip?.channels.filter((other) => other.enabled && other !== channel) ?? [];
  }

  #write(path: string, text: string): void {
    const [chip, entry, attribute] = path.split('/');
    if (entry === 'export') {
      const channel = this.stateOf(chip, Number(text)) ?? fail('ENODEV');
      channel.exported = channel.exported ? fail('EBUSY') : true;
    } else if (entry === 'unexport') {
      this.#exportedAt(`${chip}/pwm${text}`).exported = false;
    } else {
      const channel = this.#exportedAt(path);
      const next = { ...channel, ...parse(attribute, text) };
      if (next.periodNs === 0 || next.dutyNs > next.periodNs) fail('EINVAL');
      if (channel.enabled && next.polarity !== channel.polarity) fail('EBUSY');
      if (next.enabled && this.#boundTo(channel).some(({ periodNs }) => periodNs !== next.periodNs))
        fail('EBUSY');
      Object.assign(channel, next);
    }
    const number = Number(attribute ? entry.slice('pwm'.length) : text);
    this.onShow?.(chip, number, this.stateOf(chip, number) as PwmState);
  }
}
