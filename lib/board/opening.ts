// The order in which a board opens its devices, the levels that they start at, and how it finds them again when an
// unplugged chip returns.
import { BoardError, toBoardError } from '../api/errors.js';
import { show } from '../common/arguments.js';
import { claimsFor } from './description.js';
import type { BoardDevice } from './device.js';
import type { Levels } from './levels.js';
import { findClaim } from './wiring/claim.js';

/**
 * The order of opening. Output lines come first, since they may still be on, and a PWM channel may have to wait for
 * udev. Devices that start on come last.
 */
const STAGES = ['outputs', 'channels', 'inputs', 'on'] as const;

export interface Start {
  device: BoardDevice;
  /** The level at which the device is opened. */
  now: number;
  /**
   * The level that the device is then switched to, if its guards, its interlock or the disk must be checked first. It
   * is 0 if there is none.
   */
  later: number;
}

/** Decides a device's starting level. `isInitial` says whether `initial: on` applies this time. */
export function startOf(device: BoardDevice, levels: Levels, isInitial: boolean): Start {
  const { config, described, interlockedWith } = device;
  const stored = levels.of(device);
  const level = stored || Number(isInitial && config.settings.initial === true);
  const mustAsk = config.guards ?? (stored === 0 && (interlockedWith ?? described.restore));
  return mustAsk ? { device, now: 0, later: level } : { device, now: level, later: 0 };
}

function stageOf({ device, now }: Start): (typeof STAGES)[number] {
  if (now > 0) return 'on';
  if (claimsFor(device.config, 'output').length > 0) return 'outputs';
  return claimsFor(device.config, 'pwm').length > 0 ? 'channels' : 'inputs';
}

export function open({ device, now }: Start): Promise<void> {
  return device.open(device.config.type.storesCount ? (device.reading ?? 0) : now);
}

/**
 * Opens every device at the board's start. After a failure it opens only the outputs and channels that start off, so
 * that they are written off, and then throws.
 */
export async function openAll(starts: readonly Start[], isStopping: () => boolean): Promise<void> {
  let failure: BoardError | undefined;
  const tryToOpen = (start: Start): Promise<void> =>
    open(start).catch((error: unknown) => {
      const { type, message } = toBoardError(error);
      failure ??= new BoardError(type, `cannot open ${start.device.name}: ${message}`);
    });
  for (const stage of STAGES) {
    if (isStopping() || (failure && stage !== 'channels')) break;
    // A stage's devices open together, so that all the inputs settle in one wait.
    await Promise.all(starts.filter((start) => stageOf(start) === stage).map(tryToOpen));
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
