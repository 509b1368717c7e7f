// Opens a board's devices: at the start, and again when an unplugged chip returns.
import { setTimeout as sleep } from 'node:timers/promises';
import { show } from '../../common/arguments.js';
import { Refusal, toRefusal } from '../model/refusal.js';
import { findPinWiring, findPwmWiring } from '../model/wiring.js';
import type { ServedDevice } from './device.js';
import { openHardware } from './hardware.js';
import type { StoredState } from './stored-state.js';
import type { Switching } from './switching.js';

async function open(device: ServedDevice, switching: Switching): Promise<void> {
  const start = device.spec.type === 'counter' ? device.value : switching.storedLevel(device);
  device.attach(await openHardware(device.spec, start, device));
  switching.applyInterlocks(device);
}

/** Lowers the stored levels that cannot be trusted, and returns a sentence for each. */
export function distrustLevels(
  devices: readonly ServedDevice[],
  switching: Switching,
  state: StoredState,
): string[] {
  const isOn = (device: ServedDevice): boolean => switching.storedLevel(device) === 1;
  // On a disk that takes no writes, an off may have been lost.
  const doubtful = devices.filter(
    (device) => isOn(device) && (state.problem || switching.rivalsOf(device).some(isOn)),
  );
  const why = state.problem
    ? 'the state file may be out of date'
    : 'one that it is interlocked with is stored as on too';
  for (const { name } of doubtful) state.setLevel(name, 0);
  return doubtful.map(({ name }) => `${name} starts off, though it is stored as on: ${why}`);
}

/** Inputs come first, since a driver is likeliest to refuse those, and outputs that start on come last. */
export async function openAll(
  devices: readonly ServedDevice[],
  switching: Switching,
  isStopping: () => boolean,
): Promise<void> {
  const rank = (device: ServedDevice): number =>
    ({ input: 0, button: 0, counter: 0, dimmer: 1, output: 2 + switching.storedLevel(device) })[
      device.spec.type
    ];
  let waitedMs = 0;
  for (const device of devices.toSorted((a, b) => rank(a) - rank(b))) {
    // After SIGKILL its rivals may have been on until just now.
    const gapMs = switching.storedLevel(device) * switching.longestGapMs(device);
    if (gapMs > waitedMs) await sleep(gapMs - waitedMs + 1);
    waitedMs = Math.max(waitedMs, gapMs);
    if (isStopping()) return;
    try {
      await open(device, switching);
    } catch (error) {
      const { type, message } = toRefusal(error);
      throw new Refusal(type, `cannot open ${device.name}: ${message}`);
    }
  }
}

/** Looks the line up afresh, since a chip can return under another number, and another chip can take its old one. */
export async function reopen(device: ServedDevice, switching: Switching): Promise<void> {
  const { type, line: before } = device.spec;
  const found = (type === 'dimmer' ? findPwmWiring : findPinWiring)(before.spelling);
  if (found.label !== before.label)
    throw new Error(
      `${show(found.spelling)} is now on the chip ${show(found.label)}, and was on ${show(before.label)}`,
    );
  device.spec.line = found;
  await open(device, switching);
}
