// Brings a running board's devices in line with a new board file.
import { isDeepStrictEqual } from 'node:util';
import { BoardError, toBoardError } from '../api/errors.js';
import { PATIENCE_MS, type Changes } from '../api/transport.js';
import { ignoringErrors } from '../common/error.js';
import { within } from '../common/within.js';
import { fairTurn } from '../system/turns.js';
import { describe } from './description.js';
import type { DeviceSet } from './device-set.js';
import type { BoardDevice } from './device.js';
import type { BoardConfig } from './file/board-file.js';
import { Guards } from './guards.js';
import { Interlocks } from './interlocks.js';
import { open, startOf } from './opening.js';
import type { DeviceConfig } from './types/parts/device-type.js';

/** Whether the two would be opened alike, so that the open device can stay as it is. */
function isWiredAlike(one: DeviceConfig, other: DeviceConfig): boolean {
  const wiringOf = ({ type, claims, settings }: DeviceConfig): unknown[] => [
    type.name,
    type.options(settings),
    Object.entries(claims).map(([name, { key, label }]) => [name, key, label]),
  ];
  return isDeepStrictEqual(wiringOf(one), wiringOf(other));
}

/** Turns off the devices that are to be closed. Returns a promise only if a write is slow. */
function turnOffLeaving(devices: DeviceSet, leaving: readonly BoardDevice[]): Promise<unknown> | undefined {
  const unreachable = leaving.find(({ isOnline, isPowered }) => !isOnline && isPowered);
  if (unreachable) {
    const advice = 'plug its chip in, or check that it is off and restart the service';
    throw new BoardError(
      'offline',
      `nothing was changed, because ${unreachable.name} was on when it went offline: ${advice}`,
    );
  }
  for (const device of leaving) devices.switching.keepOff(device, overtakenByReload(device));
  const slowWrites = leaving.flatMap((device) => device.turnOff('reload') ?? []);
  // The offs are stored even if the reload goes no further.
  devices.levels.storeAll()?.catch(() => undefined);
  return slowWrites.length > 0 ? within(PATIENCE_MS, Promise.all(slowWrites)) : undefined;
}

/** A line that is released while it is on may stay on, so a device that cannot be turned off ends the reload. */
function requireOff({ switching }: DeviceSet, leaving: readonly BoardDevice[]): void {
  const stuck = leaving.find((device) => switching.mayBeOn(device));
  if (!stuck) return;
  // Resume the thermostats and covers that were halted, with their old settings.
  for (const device of leaving) device.retune();
  const others = leaving.length > 1 ? '; the other outputs that it removes or rewires are off' : '';
  throw new BoardError('io', `the board file was not reloaded, because ${cannotTurnOff(stuck)}${others}`);
}

function cannotTurnOff({ name, problem }: BoardDevice): string {
  return `${name} could not be turned off${problem === undefined ? '' : ` (${problem})`}`;
}

/** Applies new settings without writing the line. A change of `restore` cancels the device's waiting ons. */
function reconfigure(
  { switching, levels }: DeviceSet,
  device: BoardDevice,
  config: DeviceConfig,
): BoardDevice {
  const isRestoreNew = Boolean(describe(config).restore) !== Boolean(device.described.restore);
  if (isRestoreNew) switching.keepOff(device, overtakenByReload(device));
  device.configure(config);
  // An output that has a problem may be on only because an off failed.
  const isMeantOn = device.isOn && device.problem === undefined && !device.timedOff.isSet;
  if (isRestoreNew) levels.set(device, isMeantOn ? (device.reading as number) : 0);
  return device;
}

function overtakenByReload({ name }: BoardDevice): string {
  return `the board file was reloaded with other rules for ${name}`;
}

/**
 * Applies the new interlocks. Outputs that are on together in one all go off, since there is no telling which should
 * stay on. Returns an error for each that could not be turned off.
 */
function applyInterlocks({ all, switching }: DeviceSet, config: BoardConfig): BoardError[] {
  const [before, after] = [switching.interlocks, new Interlocks(all, config.interlocks)];
  switching.interlocks = after;
  const affected = all.filter((device) => !after.hasSameRivals(device, before));
  for (const device of affected)
    switching.cancel(device, new BoardError('overtaken', overtakenByReload(device)));
  const isOn = (device: BoardDevice): boolean => switching.mayBeOn(device);
  const clashing = affected.filter((each) => isOn(each) && after.rivalsOf(each).some(isOn));
  for (const device of clashing) {
    switching.keepOff(device, overtakenByReload(device));
    void device.turnOff('interlock');
  }
  return clashing
    .filter((each) => each.isOn && !each.writing)
    .map((each) => new BoardError('io', cannotTurnOff(each)));
}

/** Applies the new guards and tuning at once. Returns an error for each output that a guard could not turn off. */
function applyGuards({ all, switching }: DeviceSet): BoardError[] {
  // Guards are suspended until every sensor has its new calibration, so that nothing acts on a mix of old and new.
  switching.guards = new Guards([]);
  for (const device of all) if (!device.control) device.retune();
  const guards = (switching.guards = new Guards(all));
  for (const device of all) if (device.control) device.retune();
  all.forEach(switching.enforceGuards);
  return all
    .filter((each) => each.isOnline && each.isPowered && !each.writing && guards.failing(each))
    .map((each) => new BoardError('io', cannotTurnOff(each)));
}

function fingerprintOf({ switching }: DeviceSet, device: BoardDevice): string {
  const { type, settings } = device.config;
  return JSON.stringify([
    device.described,
    type.tuning?.(settings),
    type.follows?.map((key) => settings[key]),
    device.interlockedWith,
    switching.interlocks.longestGapMs(device),
  ]);
}

/**
 * Applies a new config. A device that is wired as before stays open. Any other is turned off and closed, and is opened
 * afresh if the new file has it. `onSwitched` is called in the same turn of the event loop in which commands begin to
 * see the new devices.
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
  const slowWrites = turnOffLeaving(devices, leaving);
  if (slowWrites) await slowWrites;
  devices.requireRunning();
  requireOff(devices, leaving);

  const before = new Map(devices.all.map((device) => [device.name, fingerprintOf(devices, device)]));
  const entering: BoardDevice[] = [];
  for (const device of leaving) ignoringErrors(() => devices.drop(device));
  devices.arrange(
    config.devices.map((each) => {
      const kept = devices.named(each.name);
      if (kept) return reconfigure(devices, kept, each);
      const device = devices.create(each);
      // The device's line may have been on a moment ago, under another name, so interlock gaps count from now.
      device.offSinceMs = performance.now();
      devices.levels.set(device, 0);
      entering.push(device);
      return device;
    }),
  );
  const failures = [...applyInterlocks(devices, config), ...applyGuards(devices)];
  const namesOf = (some: readonly BoardDevice[]): string[] => some.map(({ name }) => name);
  const isChanged = (device: BoardDevice): boolean =>
    before.has(device.name) &&
    (entering.includes(device) || before.get(device.name) !== fingerprintOf(devices, device));
  const changes = {
    added: namesOf(entering).filter((name) => !before.has(name)),
    changed: namesOf(devices.all.filter(isChanged)),
    removed: namesOf(leaving).filter((name) => !wanted.has(name)),
  };
  onSwitched(changes);
  const stored = devices.levels.storeAll()?.catch((error: BoardError) => failures.push(error));
  await devices.recordOffs();
  await Promise.all([stored, ...entering.map((device) => openEntering(devices, device, failures))]);
  if (failures.length === 0) return changes;
  const messages = failures.map(({ message }) => `the board file was reloaded, but ${message}`);
  throw new BoardError(failures[0].type, messages.join('\n'), { messages });
}

/** Opens a new device. If that fails, the device goes offline, and is retried like any other offline device. */
async function openEntering(devices: DeviceSet, device: BoardDevice, failures: BoardError[]): Promise<void> {
  try {
    await fairTurn();
    const start = startOf(device, devices.levels, true);
    if (!devices.stopped) await open(start);
    devices.startLater(start);
  } catch (cause) {
    const { type, message } = toBoardError(cause);
    device.goOffline(cause as Error);
    failures.push(new BoardError(type, `${device.name} cannot be opened: ${message}`));
  }
}
