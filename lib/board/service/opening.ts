// Opens a board's devices: at the start, and again when an unplugged chip returns.
import { show } from '../../common/arguments.js';
import { Refusal, toRefusal } from '../model/refusal.js';
import { findPinWiring, findPwmWiring } from '../model/wiring.js';
import type { ServedDevice } from './device.js';
import { openHardware } from './hardware.js';
import type { StoredState } from './stored-state.js';
import type { Switching } from './switching.js';

export async function open(device: ServedDevice, switching: Switching): Promise<void> {
  const start = device.spec.type === 'counter' ? device.value : switching.storedLevel(device);
  device.attach(await openHardware(device.spec, start, device));
}

/** Resets to off the stored levels that cannot be trusted, and returns a sentence for each. */
export function distrustLevels(
  devices: readonly ServedDevice[],
  switching: Switching,
  state: StoredState,
): string[] {
  // An output that has lost `restore` may be switched meanwhile, and must not spring back if that is put back later.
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

/** What is to be off comes first, and is tried whatever fails, since it may still be on. What is to be on comes last. */
export async function openAll(
  devices: readonly ServedDevice[],
  switching: Switching,
  isStopping: () => boolean,
): Promise<void> {
  const stageOf = (device: ServedDevice): number =>
    switching.storedLevel(device) === 1
      ? 3
      : { output: 0, dimmer: 1, input: 2, button: 2, counter: 2 }[device.spec.type];
  let failure: Refusal | undefined;
  const tryToOpen = (device: ServedDevice): Promise<void> =>
    open(device, switching).catch((error: unknown) => {
      const { type, message } = toRefusal(error);
      failure ??= new Refusal(type, `cannot open ${device.name}: ${message}`);
    });
  for (const stage of [0, 1, 2, 3]) {
    if (isStopping() || (failure && stage > 1)) break;
    // A stage's devices open together, so that all the inputs settle in one wait.
    await Promise.all(devices.filter((device) => stageOf(device) === stage).map(tryToOpen));
  }
  if (failure) throw failure;
}

/** Looks the line up afresh, since a chip can return under another number, and another chip can take its old one. */
export function findAgain({ spec }: ServedDevice): void {
  const { type, line: before } = spec;
  const found = (type === 'dimmer' ? findPwmWiring : findPinWiring)(before.spelling);
  if (found.label !== before.label)
    throw new Error(
      `${show(found.spelling)} is now on the chip ${show(found.label)}, and was on ${show(before.label)}`,
    );
  spec.line = found;
}
