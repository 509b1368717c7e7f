// Opens a board's devices: at the start, and again when an unplugged chip returns.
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
  // It may be switched meanwhile, and must not spring back if `restore` is put back later.
  for (const { name, restores } of devices) if (!restores && state.level(name) === 1) state.setLevel(name, 0);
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

/** What is to be off comes first, and is tried whatever fails: after SIGKILL it may still be on. What is to be on comes last. */
export async function openAll(
  devices: readonly ServedDevice[],
  switching: Switching,
  isStopping: () => boolean,
): Promise<void> {
  const rank = (device: ServedDevice): number =>
    switching.storedLevel(device) === 1
      ? 3
      : { output: 0, dimmer: 1, input: 2, button: 2, counter: 2 }[device.spec.type];
  let failure: Refusal | undefined;
  for (const device of devices.toSorted((a, b) => rank(a) - rank(b))) {
    if (isStopping() || (failure && rank(device) > 1)) break;
    await open(device, switching).catch((error: unknown) => {
      const { type, message } = toRefusal(error);
      failure ??= new Refusal(type, `cannot open ${device.name}: ${message}`);
    });
  }
  if (failure) throw failure;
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
