// The order in which a board opens its devices, and how it finds them again when an unplugged chip returns.
import { BoardError, toBoardError } from '../api/errors.js';
import { show } from '../common/arguments.js';
import { claimsFor } from './description.js';
import type { BoardDevice } from './device.js';
import type { Levels } from './levels.js';
import { findClaim } from './wiring/claim.js';

/** Output lines come first, since they may still be on and a PWM channel can have to wait for udev. Restored levels come last. */
const STAGES = ['outputs', 'channels', 'inputs', 'restored'] as const;

function stageOf(device: BoardDevice, levels: Levels): (typeof STAGES)[number] {
  if (levels.of(device) === 1) return 'restored';
  if (claimsFor(device.config, 'output').length > 0) return 'outputs';
  return claimsFor(device.config, 'pwm').length > 0 ? 'channels' : 'inputs';
}

export function open(device: BoardDevice, levels: Levels): Promise<void> {
  return device.open(device.config.type.storesCount ? (device.reading ?? 0) : levels.of(device));
}

/** For the start. After a failure it still opens what must be off, and nothing else. */
export async function openAll(
  devices: readonly BoardDevice[],
  levels: Levels,
  isStopping: () => boolean,
): Promise<void> {
  let failure: BoardError | undefined;
  const tryToOpen = (device: BoardDevice): Promise<void> =>
    open(device, levels).catch((error: unknown) => {
      const { type, message } = toBoardError(error);
      failure ??= new BoardError(type, `cannot open ${device.name}: ${message}`);
    });
  for (const stage of STAGES) {
    if (isStopping() || (failure && stage !== 'channels')) break;
    // A stage's devices open together, so that all the inputs settle in one wait.
    await Promise.all(devices.filter((device) => stageOf(device, levels) === stage).map(tryToOpen));
  }
  if (failure) throw failure;
}

/** Looks the lines up afresh, since a chip can return under another number, and another chip can take its old one. */
export function findAgain(device: BoardDevice): void {
  const claims = Object.entries(device.config.claims).map(([key, before]) => {
    const found = findClaim(before.use, before.spelling);
    if (found.label === before.label) return [key, found] as const;
    throw new Error(
      `${show(found.spelling)} is now on the chip ${show(found.label)}, and was on ${show(before.label)}`,
    );
  });
  device.configure({ ...device.config, claims: Object.fromEntries(claims) });
}
