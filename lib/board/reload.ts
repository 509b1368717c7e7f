// Brings a running board's devices in line with a new board file.
import { isDeepStrictEqual } from 'node:util';
import { BoardError, toBoardError } from '../api/errors.js';
import { PATIENCE_MS, type Changes } from '../api/transport.js';
import { show } from '../common/arguments.js';
import { ignoringErrors } from '../common/error.js';
import { within } from '../common/within.js';
import { fairTurn } from '../system/turns.js';
import { describe, openingOf } from './description.js';
import type { DeviceSet } from './device-set.js';
import type { BoardDevice } from './device.js';
import type { BoardConfig } from './file/board-file.js';
import { Interlocks } from './interlocks.js';
import { open } from './opening.js';
import { boardFileError } from './settings/problems.js';
import type { DeviceConfig } from './types/parts/device-type.js';

/** The keys that are in use from the start of the service to its end. */
const FIXED_KEYS = ['id', 'mqtt', 'audit'] as const;

export function requireNoRestart(before: BoardConfig, after: BoardConfig): void {
  const keys = FIXED_KEYS.filter((key) => !isDeepStrictEqual(before[key], after[key]));
  if (keys.length === 0) return;
  const message = `${keys.map(show).join(' and ')} cannot change while the service runs: restart it, or put that back`;
  throw new BoardError('restart_needed', message);
}

/** Whether the two would be opened alike, so that the open device can stay as it is. */
function isWiredAlike(one: DeviceConfig, other: DeviceConfig): boolean {
  const wiringOf = ({ type, claims, settings }: DeviceConfig): unknown[] => [
    type.name,
    type.options(settings),
    Object.values(claims).map(({ key, label }) => [key, label]),
  ];
  return isDeepStrictEqual(wiringOf(one), wiringOf(other));
}

/** Opens and closes the new inputs on free lines, since only that shows whether a line can report edges. */
export async function tryNewInputs(devices: DeviceSet, { devices: configs }: BoardConfig): Promise<void> {
  const ignore = (): void => undefined;
  const tryOne = async (config: DeviceConfig): Promise<string[]> => {
    const claims = Object.values(config.claims);
    if (claims.length === 0 || claims.some((claim) => claim.use !== 'input' || devices.holderOf(claim)))
      return [];
    try {
      await fairTurn();
      (
        await config.type.open({
          ...openingOf(config),
          start: 0,
          changed: ignore,
          failed: ignore,
          lost: ignore,
        })
      ).close();
      return [];
    } catch (error) {
      return [`cannot open ${config.name}: ${(error as Error).message}`];
    }
  };
  const failures = (await Promise.all(configs.map(tryOne))).flat();
  if (failures.length > 0) throw boardFileError(failures);
}

/** A line that is released while it is on may stay on, so a device that cannot be turned off ends the reload. */
function requireOff(devices: DeviceSet, leaving: readonly BoardDevice[]): void {
  const stuck = leaving.find((device) => device.isOnline && devices.switching.mayBeOn(device));
  if (!stuck) return;
  const cause = stuck.problem === undefined ? '' : `: ${stuck.problem}`;
  throw new BoardError(
    'io',
    `the board file was not reloaded, because ${stuck.name} could not be turned off${cause}`,
  );
}

/** It writes nothing. An on that waits was checked under the old rules, so it is cancelled if `restore` changes. */
function reconfigure(
  { switching, levels }: DeviceSet,
  device: BoardDevice,
  config: DeviceConfig,
): BoardDevice {
  const isRestoreNew = Boolean(describe(config).restore) !== Boolean(device.described.restore);
  if (isRestoreNew) switching.keepOff(device, overtakenByReload(device));
  device.configure(config);
  if (isRestoreNew) levels.set(device, Number(device.isOnline && device.isOn && !device.timedOff.isSet));
  return device;
}

function overtakenByReload({ name }: BoardDevice): string {
  return `the board file was reloaded with other rules for ${name}`;
}

/** Outputs that are on together in a new interlock all go off, since there is no telling which should stay on. */
function applyInterlocks({ all, switching }: DeviceSet, config: BoardConfig): void {
  const [before, after] = [switching.interlocks, new Interlocks(all, config.interlocks)];
  switching.interlocks = after;
  const affected = all.filter((device) => !after.hasSameRivals(device, before));
  for (const device of affected)
    switching.cancel(device, new BoardError('overtaken', overtakenByReload(device)));
  const isOn = (device: BoardDevice): boolean => switching.mayBeOn(device);
  for (const device of affected.filter((each) => isOn(each) && after.rivalsOf(each).some(isOn))) {
    switching.keepOff(device, overtakenByReload(device));
    void device.turnOff('interlock');
  }
}

function fingerprintOf({ described, interlockedWith }: BoardDevice): string {
  return JSON.stringify([described, interlockedWith]);
}

/**
 * A device that is wired as before stays open. Any other is turned off and closed, and starts off if the new file has
 * it. `onSwitched` is called in the same turn of the event loop in which commands begin to see the new devices.
 */
export async function applyConfig(
  devices: DeviceSet,
  config: BoardConfig,
  onSwitched: (changes: Changes) => void,
): Promise<Changes> {
  const wanted = new Map(config.devices.map((each) => [each.name, each]));
  const stays = (device: BoardDevice): boolean =>
    wanted.has(device.name) && isWiredAlike(device.config, wanted.get(device.name) as DeviceConfig);
  devices.requireRunning();
  const leaving = devices.all.filter((device) => !stays(device));
  for (const device of leaving) devices.switching.keepOff(device, overtakenByReload(device));
  const slowWrites = leaving.flatMap((device) => device.turnOff('reload') ?? []);
  if (slowWrites.length > 0) await within(PATIENCE_MS, Promise.all(slowWrites));
  devices.requireRunning();
  requireOff(devices, leaving);

  const before = new Map(devices.all.map((device) => [device.name, fingerprintOf(device)]));
  const entering: BoardDevice[] = [];
  for (const device of leaving) ignoringErrors(() => devices.drop(device));
  devices.arrange(
    config.devices.map((each) => {
      const kept = devices.named(each.name);
      if (kept) return reconfigure(devices, kept, each);
      const device = devices.create(each);
      // Its line may have been on a moment ago, under another name.
      device.offSinceMs = performance.now();
      devices.levels.set(device, 0);
      entering.push(device);
      return device;
    }),
  );
  applyInterlocks(devices, config);
  const namesOf = (some: readonly BoardDevice[]): string[] => some.map(({ name }) => name);
  const isChanged = (device: BoardDevice): boolean =>
    before.has(device.name) &&
    (entering.includes(device) || before.get(device.name) !== fingerprintOf(device));
  const changes = {
    added: namesOf(entering).filter((name) => !before.has(name)),
    changed: namesOf(devices.all.filter(isChanged)),
    removed: namesOf(leaving).filter((name) => !wanted.has(name)),
  };
  onSwitched(changes);
  await openEntering(devices, entering);
  return changes;
}

/** Opens the devices that a reload has brought. One that fails goes offline, and is tried again as any other would be. */
async function openEntering(devices: DeviceSet, entering: readonly BoardDevice[]): Promise<void> {
  await devices.recordOffs();
  const openOne = async (device: BoardDevice): Promise<BoardError[]> => {
    try {
      await fairTurn();
      if (!devices.stopped) await open(device, devices.levels);
      return [];
    } catch (cause) {
      const { type, message } = toBoardError(cause);
      device.goOffline(cause as Error);
      return [
        new BoardError(type, `the board file was reloaded, but ${device.name} cannot be opened: ${message}`),
      ];
    }
  };
  const failures = (await Promise.all(entering.map(openOne))).flat();
  await devices.levels.storeAll();
  if (failures.length > 0)
    throw new BoardError(failures[0].type, failures[0].message, {
      messages: failures.map(({ message }) => message),
    });
}
