// An assistant's devices use plain pins and PWM channels rather than `Output`, since their safe value may be 1.
import type { FoundLine } from '../../board/wiring/line.js';
import type { LineSettings } from '../../lines/index.js';
import { openPin, type Pin } from '../../pins/index.js';
import { openPwm } from '../../pwm/index.js';
import { MODELS, pwmChannel } from '../../rpi/index.js';
import { badArgument, refusal } from '../policy/suggestions.js';

export const MCP_CONSUMER = `gpioline-mcp[${process.pid}]`;

const DEFAULT_PERIOD_NS = 1_000_000;

export type Mode = 'input' | 'output' | 'pwm';

export interface LineOptions {
  active_low?: boolean;
  bias?: 'disabled' | 'pull-up' | 'pull-down';
  drive?: 'push-pull' | 'open-drain' | 'open-source';
  debounce_us?: number;
  initial_value?: number | boolean;
  period_ns?: number;
}

const APPLICABLE: Record<Mode, string[]> = {
  input: ['active_low', 'bias', 'debounce_us'],
  output: ['active_low', 'bias', 'drive', 'initial_value'],
  pwm: ['period_ns'],
};

export interface Hardware {
  /** The line's pin. A PWM channel has none. */
  readonly pin?: Pin;
  read(): number;
  write(value: number): void;
  close(): void;
}

async function openPwmHardware(ref: ReturnType<typeof pwmChannel>, periodNs: number): Promise<Hardware> {
  const pwm = await openPwm(ref, { periodNs });
  let share = 0;
  return {
    read: () => share,
    write(value) {
      pwm.setDuty(value * periodNs);
      share = value;
    },
    close: () => pwm.close(),
  };
}

/** Checks the options without touching the line, and returns a function that opens it. */
export function prepareHardware(line: FoundLine, mode: Mode, given: LineOptions): () => Promise<Hardware> {
  const stray = Object.keys(given).find((name) => !APPLICABLE[mode].includes(name));
  if (stray) throw badArgument(`${stray} does not apply to mode ${mode}`);

  if (mode === 'pwm') {
    if (!MODELS.has(line.label)) {
      throw refusal(
        'unsupported',
        `no PWM channel is known for ${line.address}`,
        'PWM needs a Raspberry Pi header line.',
      );
    }
    const ref = pwmChannel(line.ref.offset);
    return () => openPwmHardware(ref, given.period_ns ?? DEFAULT_PERIOD_NS);
  }
  const { active_low: activeLow, bias, drive, debounce_us: debounceUs, initial_value: value } = given;
  const settings = { direction: mode, activeLow, bias, drive, debounceUs, value } as LineSettings;
  return () => {
    const pin = openPin(line.ref, { ...settings, consumer: MCP_CONSUMER });
    return Promise.resolve({
      pin,
      read: () => pin.get(),
      write: (level) => pin.set(level === 1),
      close: () => pin.close(),
    });
  };
}
