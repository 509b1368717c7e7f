// Opens a board file's devices with gpioline/devices.
import { setTimeout as sleep } from 'node:timers/promises';
import { GpioError, ignoringErrors } from '../../common/error.js';
import { openButton, openCounter, openDimmer, openOutput, type Output } from '../../devices/index.js';
import type { Bias } from '../../lines/index.js';
import { infoAt, openPin, type Pin, type Place } from '../../pins/index.js';
import type { PwmRef } from '../../pwm/index.js';
import { fairTurn } from '../../system/turns.js';
import type { DeviceConfig } from '../file/devices.js';
import { EVENT_TYPES, type EventType } from '../model/api.js';
import { longestOnMs } from '../model/command.js';
import type { Hardware } from '../model/device.js';

const consumer = `gpioline-serve[${process.pid}]`;
/** A pull resistor charges a long wire, or a filter's capacitor, in well under this. */
const SETTLED_MS = 50;

export interface ServedHardware extends Hardware {
  readonly output?: Output;
  /** Whether an earlier program left the line an output, so that it may have been on until now. */
  readonly wasDriven?: boolean;
}

export interface Reports {
  changed(value: number, eventType?: EventType): void;
  /** `hasClosed` means that it will not work again. */
  failed(error: Error, hasClosed: boolean): void;
}

function pinOf({ line }: DeviceConfig): Place {
  return line.line?.ref as Place;
}

/** A button is pulled away from its pressed level, unless the file says otherwise. Other inputs are left as they are. */
function biasOf({ type, settings: { bias, active_low: activeLow } }: DeviceConfig): Bias {
  if (type !== 'button') return bias ?? 'as-is';
  return bias ?? (activeLow === false ? 'pull-down' : 'pull-up');
}

function sensing(config: DeviceConfig): object {
  const { active_low: activeLow, debounce } = config.settings;
  const debounceUs = debounce && Math.round(debounce * 1000);
  const given = { activeLow, bias: biasOf(config), debounceUs, consumer };
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
}

function readOnly(device: { lostEdges: number; close(): void }, read: () => number): Hardware {
  return {
    get lostEvents() {
      return device.lostEdges;
    },
    read,
    write() {
      throw new Error('an input cannot be written');
    },
    close: () => device.close(),
  };
}

export function openOutputHardware(config: DeviceConfig, level: number, reports: Reports): ServedHardware {
  const { active_low: activeLow, drive, restore, pulse, max_on: maxOn } = config.settings;
  const limitMs = longestOnMs(pulse, maxOn);
  const wasDriven = infoAt(pinOf(config)).line.direction === 'output';
  const output = openOutput(pinOf(config), {
    activeLow,
    drive,
    consumer,
    initial: level === 1,
    maxOnMs: limitMs === Infinity ? undefined : limitMs,
    atExit: restore ? 'leave' : 'off',
  });
  output.on('change', (isOn) => reports.changed(Number(isOn)));
  output.on('error', (error) => reports.failed(error, output.closed));
  return {
    output,
    wasDriven,
    lostEvents: 0,
    read: () => Number(output.isOn),
    write: (value) => output.set(value === 1),
    close: () => output.close(),
  };
}

/**
 * Applies an input's pull resistor ahead of its opening, and waits for the wire to follow. Otherwise the wire's rise
 * would pass for a press, a pulse or an open door.
 */
async function letWireSettle(config: DeviceConfig): Promise<void> {
  const bias = biasOf(config);
  if (!bias.startsWith('pull-')) return;
  let pin: Pin | undefined;
  // The opening itself will meet the same error, and explain it.
  ignoringErrors(() => (pin = openPin(pinOf(config), { direction: 'input', bias, consumer })));
  await sleep(SETTLED_MS);
  // Releasing and requesting an interrupt can take a millisecond, and a chip can have hundreds of lines.
  await fairTurn();
  pin?.close();
}

/** An input is a Button with none of a button's defaults, and with no events but its value's. */
function openContact(config: DeviceConfig, reports: Reports): Hardware {
  const { poll = 0, debounce = 10, hold: holdMs, repeat: repeatMs } = config.settings;
  const isButton = config.type === 'button';
  const button = openButton(pinOf(config), {
    ...(isButton ? { holdMs, repeatMs } : { activeLow: false, debounceUs: 0 }),
    ...sensing(config),
    pollMs: Math.round(poll) || undefined,
  });
  const read = (): number => Number(button.isPressed);
  for (const name of isButton ? EVENT_TYPES : (['press', 'release'] as const))
    button.on(name, () => reports.changed(Number(name !== 'release'), isButton ? name : undefined));
  // A Button takes an edge in its first 20 ms or so for its bias taking effect, and does not tell of it.
  const settling = setTimeout(() => reports.changed(read()), Math.min(SETTLED_MS + debounce + poll, 2 ** 30));
  button.on('error', (error) => reports.failed(error, true)).on('close', () => clearTimeout(settling));
  return readOnly(button, read);
}

function openMeter(config: DeviceConfig, count: number, reports: Reports): Hardware {
  const counter = openCounter(pinOf(config), { ...sensing(config), edge: config.settings.edge, count });
  counter.on('pulse', (event) => reports.changed(event.count));
  counter.on('error', (error) => reports.failed(error, true));
  return readOnly(counter, () => counter.count);
}

async function openLamp({ line, settings: { hertz } }: DeviceConfig, reports: Reports): Promise<Hardware> {
  // After SIGKILL the channel is still exported, and running.
  const dimmer = await openDimmer(line.pwm as PwmRef, { hertz, takeOver: true });
  return {
    lostEvents: 0,
    read: () => dimmer.level,
    write(level) {
      dimmer.setLevel(level);
      reports.changed(level);
    },
    close: () => dimmer.close(),
  };
}

/** `start` is an output's level, or a counter's count. */
export async function openHardware(
  config: DeviceConfig,
  start: number,
  reports: Reports,
): Promise<ServedHardware> {
  try {
    if (config.type === 'dimmer') return await openLamp(config, reports);
    if (config.type === 'output') return openOutputHardware(config, start, reports);
    await letWireSettle(config);
    return config.type === 'counter' ? openMeter(config, start, reports) : openContact(config, reports);
  } catch (error) {
    if (!(error instanceof GpioError)) throw error;
    // The library's advice is for a program.
    const advice =
      config.type === 'counter'
        ? 'a counter cannot do without one'
        : 'add "poll: 10ms" to read it that often';
    const message = error.message
      .replace(/a Pin or a Button can poll.*/, advice)
      .replace(/, or use a Pin.*/, '');
    throw new GpioError(error.code, message, { errno: error.errno, cause: error });
  }
}
