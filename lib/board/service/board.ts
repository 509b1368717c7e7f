import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { currentSystem, isSimulated } from '../../system/current.js';
import { defaultId, type BoardConfig } from '../file/board-file.js';
import type { DeviceConfig } from '../file/devices.js';
import type { BoardApi, Checked, Delivery, DeviceState, EventType, Health } from '../model/api.js';
import { Board } from '../model/board.js';
import { isSettable, longestOnMs, toCommand, TOGGLE, type Command } from '../model/command.js';
import { MAX_DEVICES } from '../model/device.js';
import type { Entry } from '../model/history.js';
import { Refusal } from '../model/refusal.js';
import { findPinWiring, requireFree } from '../model/wiring.js';
import { AuditLog } from './audit-log.js';
import { ServedDevice } from './device.js';
import { openOutputHardware } from './hardware.js';
import type { OffRecord } from './off-record.js';
import { OfflineDevices } from './offline.js';
import { distrustLevels, findAgain, open, openAll } from './opening.js';
import { defaultStatePath } from './state-file.js';
import { StoredState } from './stored-state.js';
import { Switching } from './switching.js';
import { requireFresh } from './timeliness.js';

type Warn = (message: string) => void;

/** What the process that runs a board does for it. */
export interface Host {
  /** Its problems are part of the board's health. */
  readonly socket: { readonly problems: string[] };
  readonly offRecord: OffRecord | undefined;
}

/** A command that has been checked. The target is a device, or a bare line that is not held yet. */
interface Plan {
  target: ServedDevice | DeviceConfig;
  command: Command;
}

/** The service's devices: a board file's, or else bare lines, which it takes as outputs on demand. */
export class ServedBoard extends Board<ServedDevice> implements BoardApi {
  /** What its link to a broker adds to its health. */
  link: { readonly problems: string[]; readonly unpublishedEvents: number } | undefined;
  readonly #config: BoardConfig | undefined;
  readonly #state: StoredState | undefined;
  readonly #host: Host | undefined;
  readonly #audit: AuditLog;
  readonly #switching: Switching;
  readonly #offline: OfflineDevices;
  #stopped: Refusal | undefined;

  private constructor(
    config: BoardConfig | undefined,
    state: StoredState | undefined,
    warn: Warn,
    host: Host | undefined,
  ) {
    super();
    this.#config = config;
    this.#state = state;
    this.#host = host;
    this.#offline = new OfflineDevices((device) => this.#reopen(device), warn);
    this.#audit = new AuditLog(config?.audit, warn);
    for (const each of config?.devices ?? []) this.insert(this.#create(each));
    this.#switching = new Switching(this.devices, config?.interlocks ?? [], state, () => this.#recordOffs());
    if (!state) return;
    distrustLevels(this.devices, this.#switching, state).forEach(warn);
    state.onWritten = () => this.emit('stored');
  }

  /** Opens its files, and touches no line. */
  static async prepare(
    config: BoardConfig | undefined,
    statePath: string | undefined,
    warn: Warn,
    host?: Host,
  ): Promise<ServedBoard> {
    const stores = config?.devices.some(({ type, settings }) => type === 'counter' || settings.restore);
    const state = stores ? await StoredState.open(statePath ?? defaultStatePath(), warn) : undefined;
    return new ServedBoard(config, state, warn, host);
  }

  /** Takes the lines. */
  async start(): Promise<void> {
    await this.#recordOffs();
    await openAll(this.devices, this.#switching, () => this.#stopped !== undefined);
    // Save the levels that distrustLevels reset to off. A failure shows in the health.
    await this.#state?.storeLevels(this.devices.map(({ name }) => name))?.catch(() => undefined);
  }

  /** Turns off, before it returns its promise, all that is not restored. Resolves with what went wrong. */
  async stop(reason: string): Promise<string[]> {
    this.#stopped = new Refusal('stopping', 'the service is stopping');
    this.#switching.stop(this.#stopped);
    const ending = this.devices.filter(
      (device) => device.value === 0 || this.#switching.storedLevel(device) === 0,
    );
    // Releasing a line is slower than writing it, so all are written first.
    for (const device of ending) device.writeOff(reason);
    for (const device of this.devices) this.#offline.forget(device);
    const failures: string[] = [];
    for (const device of ending) {
      try {
        device.close(reason);
      } catch (error) {
        failures.push(`cannot turn ${device.name} off: ${(error as Error).message}`);
      }
    }
    const [isLogged] = await Promise.all([
      this.#audit.finish(),
      this.#state?.finish().catch(({ message }: Error) => failures.push(message)),
      this.#recordOffs(),
    ]);
    return isLogged
      ? failures
      : [
          ...failures,
          `the last lines of ${show(this.#config?.audit)} were lost, because its disk is too slow`,
        ];
  }

  list(): DeviceState[] {
    return this.devices.map((device) => device.state());
  }

  state(name: string): DeviceState {
    return this.#held(name).state();
  }

  stateIfPresent(name: string): DeviceState | undefined {
    return this.named(name)?.state();
  }

  /** As `state`, but a counter has the total that is on the disk, which no crash or power cut can lower. */
  lastingState(name: string): DeviceState {
    const device = this.#held(name);
    const state = device.state();
    if (state.type !== 'counter' || (state.value === null && state.problem !== undefined)) return state;
    const count = this.#state?.countOnDisk(name) ?? 0;
    return { ...state, count, value: device.inUnits(count) };
  }

  /** Whether it is on, or a command is waiting to turn it on. */
  mayBeOn(name: string): boolean {
    return this.#switching.mayBeOn(this.#held(name));
  }

  /** The devices that a command would turn off: an off's own, or an on's rivals. None if it would be refused. */
  turnedOffBy(name: string, given: unknown): string[] {
    try {
      const { target, command } = this.#plan(name, given);
      return command.value === 0 ? [name] : (this.named(target.name)?.interlockedWith ?? []);
    } catch {
      return [];
    }
  }

  history(name: string, count: number): Entry<unknown>[] {
    return this.#held(name).history.latest(count);
  }

  health(): Health {
    const failing = this.devices.filter(({ problem }) => problem !== undefined);
    const ofFiles = [this.#state?.trouble, this.#audit.trouble].filter((problem) => problem !== undefined);
    const problems = [
      ...failing.map(({ name, problem }) => `${name}: ${problem}`),
      ...ofFiles,
      ...(this.#host?.socket.problems ?? []),
      ...(this.link?.problems ?? []),
    ];
    return {
      status: problems.length === 0 ? 'ok' : 'degraded',
      id: this.#config?.id ?? defaultId(),
      location: this.#config?.location ?? null,
      pid: process.pid,
      simulated: isSimulated(),
      uptime_seconds: Math.round(process.uptime()),
      devices: this.devices.length,
      lost_events: this.lostEvents,
      failing_devices: failing.map(({ name }) => name),
      problems,
      unpublished_events: this.link?.unpublishedEvents,
    };
  }

  async set(name: string, given: unknown, via: string, delivery?: Delivery): Promise<DeviceState> {
    try {
      const { target, command } = this.#plan(name, given, delivery);
      if (!(target instanceof ServedDevice)) return await this.#takeBareLine(target, command);
      const moving = this.#move(target, command, via, delivery);
      if (moving) await moving;
      return target.state();
    } catch (error) {
      throw this.refused(name, via, error);
    }
  }

  check(name: string, given: unknown, via: string, delivery?: Delivery): Checked {
    try {
      const { target } = this.#plan(name, given, delivery);
      return { name: target.name, interlocked_with: this.named(target.name)?.interlockedWith };
    } catch (error) {
      throw this.refused(name, via, error);
    }
  }

  release(name: string, via: string): void {
    try {
      const device = this.#held(name);
      if (this.#config)
        throw new Refusal(
          'not_a_bare_line',
          `${name} is a device of the board file, and is held until the service stops`,
        );
      this.#offline.forget(device);
      this.remove(device, 'released');
      void this.#recordOffs();
    } catch (error) {
      throw this.refused(name, via, error);
    }
  }

  press(name: string, closed: boolean): DeviceState {
    const device = this.#held(name);
    const place = device.spec.line.line?.ref;
    if (!isSimulated()) throw new Refusal('not_simulated', 'only a simulated input can be pressed');
    if (!place || device.contactClosed === undefined)
      throw new Refusal('not_an_input', `${name} is not an input`);
    currentSystem().press?.(place.chip, place.offset, closed);
    device.contactClosed = closed;
    this.emit('state', device.name);
    return device.state();
  }

  /** Puts it in the audit log. */
  refused(name: string, via: string, cause: unknown): Refusal {
    return this.#audit.refused(name, via, cause);
  }

  #create(config: DeviceConfig): ServedDevice {
    const device = new ServedDevice(config, this.#audit, (...change) => this.#onChange(...change));
    if (config.type === 'counter') device.value = this.#state?.countOnDisk(config.name) ?? 0;
    if (isSimulated() && !isSettable(config)) device.contactClosed = false;
    return device;
  }

  /** A device, or a bare line that is not held yet. */
  #find(name: string): ServedDevice | DeviceConfig {
    const named = this.named(name);
    if (named) return named;
    if (this.#config) {
      const onLine = this.devices.filter(({ spec }) => spec.line.spelling === name);
      const names = (onLine.length > 0 ? onLine : this.devices).map((device) => device.name);
      const advice = didYouMean(onLine.length > 0 ? names : nearMatches(name, names));
      throw new Refusal('device_not_found', `the board file has no device named ${show(name)}${advice}`);
    }
    const line = findPinWiring(name);
    const holder = this.deviceOn(line);
    return holder ?? { name, type: 'output', line, settings: {} };
  }

  #held(name: string): ServedDevice {
    const found = this.#find(name);
    if (found instanceof ServedDevice) return found;
    throw new Refusal(
      'device_not_found',
      `the service does not hold ${show(name)}: it holds only the lines that were set`,
    );
  }

  #plan(name: string, given: unknown, delivery?: Delivery): Plan {
    if (this.#stopped) throw this.#stopped;
    const target = this.#find(name);
    const isHeld = target instanceof ServedDevice;
    const spec = isHeld ? target.spec : target;
    const wanted = given === TOGGLE ? { value: !(isHeld && this.#switching.mayBeOn(target)) } : given;
    const command = toCommand(wanted, spec, longestOnMs(spec.settings.pulse, spec.settings.max_on));
    if (command.value !== 0) requireFresh(spec.name, delivery);
    if (!isHeld) {
      if (this.devices.length >= MAX_DEVICES)
        throw new Refusal('too_many_devices', `the limit is ${MAX_DEVICES} lines`);
      requireFree(target.line);
    } else if (command.value !== 0) this.#switching.requireMayGoOn(target);
    return { target, command };
  }

  /** It starts at its value, so that a line which another program left on does not glitch. */
  async #takeBareLine(config: DeviceConfig, { value, durationMs }: Command): Promise<DeviceState> {
    const device = this.#create(config);
    device.attach(openOutputHardware(config, value, device));
    this.insert(device).write(value, durationMs);
    const state = device.state();
    await this.#recordOffs();
    return state;
  }

  #move(device: ServedDevice, command: Command, via: string, delivery?: Delivery): Promise<void> | undefined {
    const { value, durationMs } = command;
    const { name, line } = device.spec;
    const entry = { event: 'change', via, device: name, line: line.address, value, duration_ms: durationMs };
    if (value === 0) {
      const stored = this.#switching.turnOff(device);
      this.#audit.attempt(entry);
      return stored;
    }
    const logged = this.#audit.require(entry, `${name} was left as it was`);
    return this.#switching.turnOn(device, { value, durationMs, logged, delivery });
  }

  async #reopen(device: ServedDevice): Promise<void> {
    findAgain(device);
    if (isSettable(device.spec)) await this.#recordOffs();
    if (this.#stopped) throw this.#stopped;
    await open(device, this.#switching);
  }

  /** A restored output is left out, unless it is on only for a time. After a stop, only what may still be on stays in. */
  #recordOffs(): Promise<void> | undefined {
    const switching = this.#switching;
    const mustEndOff = (device: ServedDevice): boolean =>
      device.restores || this.#stopped
        ? switching.mayBeOn(device) && switching.storedLevel(device) === 0
        : true;
    const outputs = this.devices.filter((device) => isSettable(device.spec) && mustEndOff(device));
    return this.#host?.offRecord?.update(outputs.map(({ spec }) => spec));
  }

  #onChange(device: ServedDevice, eventType?: EventType): void {
    if (device.spec.type === 'counter') this.#state?.setCount(device.name, device.value);
    if (this.named(device.name) !== device) return;
    if (!device.isOnline && device.problem && !this.#stopped) this.#offline.add(device);
    const isTakenOver = device.isOnline && this.#host?.offRecord?.takeOver(device.spec);
    if ((device.restores || isTakenOver) && !this.#stopped) void this.#recordOffs();
    this.emit('state', device.name, eventType);
  }
}
