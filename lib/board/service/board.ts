import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { currentSystem, isSimulated } from '../../system/current.js';
import { causeOf, isDiskFault } from '../../system/files.js';
import { defaultId, type BoardConfig } from '../file/board-file.js';
import type { DeviceConfig } from '../file/devices.js';
import type { BoardApi, Checked, DeviceState, EventType, Health } from '../model/api.js';
import { Audit } from '../model/audit.js';
import { Board } from '../model/board.js';
import { isSettable, longestOnMs, toCommand, type Command } from '../model/command.js';
import { MAX_DEVICES } from '../model/device.js';
import type { Entry } from '../model/history.js';
import { limited } from '../model/limited.js';
import { Refusal, toRefusal } from '../model/refusal.js';
import { findPinWiring, requireFree } from '../model/wiring.js';
import { ServedDevice } from './device.js';
import { openOutputHardware } from './hardware.js';
import { OfflineDevices } from './offline.js';
import { distrustLevels, openAll, reopen } from './opening.js';
import { defaultStatePath } from './state-file.js';
import { StoredState } from './stored-state.js';
import { Switching } from './switching.js';

const MAX_LOGGED_NAME_LENGTH = 64;
const MAX_LOGGED_REFUSALS = 50;

type Warn = (message: string) => void;

function openAudit(path: string | undefined, warn: Warn): Audit {
  const audit = new Audit(path, {
    broke: (problem) => warn(`${problem}: ${show(path)}; until it can, nothing is turned on`),
  });
  try {
    audit.check();
  } catch (error) {
    if (!isDiskFault(error))
      throw new Refusal('audit_failed', `cannot open the audit log ${show(path)}: ${causeOf(error)}`);
  }
  return audit;
}

/** The service's devices: a board file's, or else bare lines, which it takes as outputs on demand. */
export class ServedBoard extends Board<ServedDevice> implements BoardApi {
  /** What its link to a broker adds to its health. */
  link: { readonly problems: string[]; readonly unpublishedEvents: number } | undefined;
  readonly #config: BoardConfig | undefined;
  readonly #state: StoredState | undefined;
  readonly #audit: Audit;
  readonly #switching: Switching;
  readonly #offline: OfflineDevices;
  /** A full disk would keep everything off. */
  readonly #auditRefusal = limited<object>(
    MAX_LOGGED_REFUSALS,
    (entry) => this.#audit.attempt(entry),
    (count) => this.#audit.attempt({ event: 'more_refusals', count }),
  );
  #stopped: Refusal | undefined;

  private constructor(config: BoardConfig | undefined, state: StoredState | undefined, warn: Warn) {
    super();
    this.#config = config;
    this.#state = state;
    this.#offline = new OfflineDevices((device) => reopen(device, this.#switching), warn);
    this.#audit = openAudit(config?.audit, warn);
    for (const each of config?.devices ?? []) this.insert(this.#create(each));
    this.#switching = new Switching(this.devices, config?.interlocks ?? [], state);
    if (state) distrustLevels(this.devices, this.#switching, state).forEach(warn);
  }

  /** Opens its files, and touches no line. */
  static async prepare(
    config: BoardConfig | undefined,
    statePath: string | undefined,
    warn: Warn,
  ): Promise<ServedBoard> {
    const stores = config?.devices.some(({ type, settings }) => type === 'counter' || settings.restore);
    const state = stores ? await StoredState.open(statePath ?? defaultStatePath(), warn) : undefined;
    return new ServedBoard(config, state, warn);
  }

  /** Takes the lines. */
  async start(): Promise<void> {
    await openAll(this.devices, this.#switching, () => this.#stopped !== undefined);
    // Those that were lowered. A failure shows in the health.
    await this.#state?.storeLevels(this.devices.map(({ name }) => name))?.catch(() => undefined);
  }

  /** Turns off, before it returns its promise, all that is not restored. Resolves with what went wrong. */
  async stop(reason: string): Promise<string[]> {
    this.#stopped = new Refusal('stopping', 'the service is stopping');
    this.#switching.stop(this.#stopped);
    const failures: string[] = [];
    for (const device of this.devices) {
      this.#offline.forget(device);
      try {
        if (device.value === 0 || this.#switching.storedLevel(device) === 0) device.close(reason);
      } catch (error) {
        failures.push(`cannot turn ${device.name} off: ${(error as Error).message}`);
      }
    }
    await this.#state?.finish().catch(({ message }: Error) => failures.push(message));
    return failures;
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

  /** Whether it is on, or a command is waiting to turn it on. */
  mayBeOn(name: string): boolean {
    const device = this.#held(name);
    return device.value !== 0 || this.#switching.isWaiting(device);
  }

  history(name: string, count: number): Entry<unknown>[] {
    return this.#held(name).history.latest(count);
  }

  health(): Health {
    const failing = this.devices.filter(({ problem }) => problem !== undefined);
    const ofFiles = [this.#state?.problem, this.#audit.problem].filter((problem) => problem !== undefined);
    const problems = [
      ...failing.map(({ name, problem }) => `${name}: ${problem}`),
      ...ofFiles,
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

  async set(name: string, given: unknown, via: string): Promise<DeviceState> {
    try {
      const { target, command } = this.#plan(name, given);
      const { value, durationMs } = command;
      const { name: device, line } = target instanceof ServedDevice ? target.spec : target;
      const entry = { event: 'change', via, device, line: line.address, value, duration_ms: durationMs };
      if (value !== 0) this.#audit.require(entry);
      const held = target instanceof ServedDevice ? target : this.#takeBareLine(target, command);
      const moving = this.#move(held, command);
      // Afterwards, since a slow or full disk must not keep a heater on.
      if (value === 0) this.#audit.attempt(entry);
      if (moving) await moving;
      return held.state();
    } catch (error) {
      throw this.refused(name, via, error);
    }
  }

  check(name: string, given: unknown, via: string): Checked {
    try {
      const { target } = this.#plan(name, given);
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
    const error = toRefusal(cause);
    this.#auditRefusal({ event: 'refusal', via, device: name.slice(0, MAX_LOGGED_NAME_LENGTH), error });
    return error;
  }

  #create(config: DeviceConfig): ServedDevice {
    const device = new ServedDevice(config, this.#audit, (...change) => this.#onChange(...change));
    if (config.type === 'counter') device.value = this.#state?.count(config.name) ?? 0;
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

  #plan(name: string, given: unknown): { target: ServedDevice | DeviceConfig; command: Command } {
    if (this.#stopped) throw this.#stopped;
    const target = this.#find(name);
    const spec = target instanceof ServedDevice ? target.spec : target;
    const command = toCommand(given, spec, longestOnMs(spec.settings.pulse, spec.settings.max_on));
    if (!(target instanceof ServedDevice)) {
      if (this.devices.length >= MAX_DEVICES)
        throw new Refusal('too_many_devices', `the limit is ${MAX_DEVICES} lines`);
      requireFree(target.line);
    } else if (command.value !== 0) {
      target.requireOnline();
      this.#switching.requireRivalsKnownOff(target);
    }
    return { target, command };
  }

  /** It starts at its value, so that a line that an earlier program left on does not glitch. */
  #takeBareLine(config: DeviceConfig, { value }: Command): ServedDevice {
    const device = this.#create(config);
    device.attach(openOutputHardware(config, value, device));
    return this.insert(device);
  }

  #move(device: ServedDevice, { value, durationMs }: Command): Promise<void> | undefined {
    if (device.spec.type === 'dimmer') return void device.write(value, durationMs);
    return value === 0 ? this.#switching.turnOff(device) : this.#switching.turnOn(device, durationMs);
  }

  #onChange(device: ServedDevice, eventType?: EventType): void {
    if (device.spec.type === 'counter') this.#state?.setCount(device.name, device.value);
    if (this.named(device.name) !== device) return;
    if (!device.isOnline && device.problem && !this.#stopped) this.#offline.add(device);
    this.#switching.noticed(device);
    this.emit('state', device.name, eventType);
  }
}
