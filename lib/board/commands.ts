import type { Delivery } from '../api/board-api.js';
import { toCommand, type AskedValue, type Checked, type Command } from '../api/command.js';
import { MAX_DEVICES, type DeviceState } from '../api/device.js';
import { BoardError } from '../api/errors.js';
import type { Value } from '../api/kinds.js';
import { didYouMean, nearMatches, show } from '../common/arguments.js';
import type { DeviceSet } from './device-set.js';
import type { BoardDevice } from './device.js';
import type { AuditLog } from './storage/audit-log.js';
import { requireFresh } from './timeliness.js';
import { output } from './types/output.js';
import type { Action } from './types/parts/device-type.js';
import { findClaim, requireFree, type Claim } from './wiring/claim.js';

/** A command that has been checked, and whose toggle has been decided. */
type Plan = Command<Value> & {
  device: BoardDevice;
  /** Whether the device is a bare line that the service does not hold yet. */
  isNew: boolean;
};

const VIA_ACTION = 'action';

/** The value that a toggle or a resume sets when it turns the device on. */
function onValueOf({ control, lastOnValue, described: { exposes } }: BoardDevice): Value {
  return control?.toggled?.() ?? lastOnValue ?? (exposes.kind === 'number' ? exposes.max : undefined) ?? 1;
}

function isOff({ device, value }: Plan): boolean {
  return value !== undefined && value === device.offValue;
}

/** Checks and carries out the commands of every front end. Each refusal goes in the audit log. */
export class Commands {
  readonly #devices: DeviceSet;
  readonly #audit: AuditLog;
  /** True for a service with no board file, which requests any line as an output when that line is first set. */
  readonly #takesBareLines: boolean;

  constructor(devices: DeviceSet, audit: AuditLog, takesBareLines: boolean) {
    this.#devices = devices;
    this.#audit = audit;
    this.#takesBareLines = takesBareLines;
  }

  /** Finds a device by its name, or a held bare line by any spelling of the line. Throws if there is none. */
  held(name: string): BoardDevice {
    const device = this.#devices.named(name) ?? this.#devices.holderOf(this.#bareLine(name));
    if (device) return device;
    throw new BoardError(
      'device_not_found',
      `the service does not hold ${show(name)}: it holds only the lines that were set`,
    );
  }

  async set(name: string, given: unknown, via: string, delivery?: Delivery): Promise<DeviceState> {
    try {
      const plan = this.#plan(name, given, delivery);
      if (plan.isNew) return await this.#takeBareLine(plan);
      const moving = this.#move(plan, via, delivery);
      if (moving) await moving;
      const settling = plan.device.control?.settled();
      if (settling) await settling;
      return plan.device.state();
    } catch (error) {
      throw this.#audit.refused(name, via, error);
    }
  }

  check(name: string, given: unknown, via: string, delivery?: Delivery): Checked {
    try {
      const plan = this.#plan(name, given, delivery);
      const { device, value } = plan;
      return { name: device.name, interlocked_with: device.interlockedWith, value, turns_off: isOff(plan) };
    } catch (error) {
      throw this.#audit.refused(name, via, error);
    }
  }

  /** Carries out one command of an action, which was checked when the board file was read. It never throws. */
  act(
    name: string,
    command: Command<AskedValue>,
    delivery: Delivery,
    refused: (error: BoardError) => void,
  ): void {
    const refuse = (error: unknown): void => refused(this.#audit.refused(name, VIA_ACTION, error));
    try {
      const device = this.held(name);
      const moving = this.#move(this.#decide(device, command, delivery), VIA_ACTION, delivery);
      const settle = (): Promise<void> | undefined => device.control?.settled();
      (moving?.then(settle) ?? settle())?.catch(refuse);
    } catch (error) {
      refuse(error);
    }
  }

  /** Returns an action's commands with their toggles resolved. If any would be refused, it returns only the offs. */
  screenActions(
    commands: Action['commands'],
    delivery: Delivery,
    refused: (error: BoardError) => void,
  ): Action['commands'] {
    const [decided, offs]: Action['commands'][] = [[], []];
    const ons: string[] = [];
    for (const [name, command] of commands) {
      try {
        const plan = this.#decide(
          this.held(name),
          command,
          delivery,
          decided.map(([each]) => each),
        );
        const rival = !isOff(plan) && plan.device.interlockedWith?.find((each) => ons.includes(each));
        if (rival)
          throw new BoardError('interlocked', `${rival} and ${name} are interlocked, and cannot both be on`);
        decided.push([name, plan]);
        if (isOff(plan)) offs.push([name, plan]);
        else ons.push(name);
      } catch (error) {
        refused(this.#audit.refused(name, VIA_ACTION, error));
      }
    }
    return decided.length === commands.length ? decided : offs;
  }

  /**
   * Names the devices that a command would turn off: its own device for an off, and the interlocked ones for an on. The
   * list is empty if the command would be refused.
   */
  turnedOffBy(name: string, given: unknown): string[] {
    try {
      const plan = this.#plan(name, given);
      return isOff(plan) ? [name] : (plan.device.interlockedWith ?? []);
    } catch {
      return [];
    }
  }

  release(name: string, via: string): void {
    try {
      const device = this.held(name);
      if (!this.#takesBareLines)
        throw new BoardError(
          'not_a_bare_line',
          `${name} is a device of the board file, and is held until the service stops`,
        );
      void device.turnOff('released');
      try {
        this.#devices.drop(device);
      } finally {
        this.#devices.announce([device.name]);
      }
      void this.#devices.recordOffs();
    } catch (error) {
      throw this.#audit.refused(name, via, error);
    }
  }

  /** Like `held`, but for a bare line that is not held yet it returns a new device, which is not open. */
  #heldOrNew(name: string): BoardDevice {
    const devices = this.#devices;
    const named = devices.named(name);
    if (named) return named;
    const line = this.#bareLine(name);
    return devices.holderOf(line) ?? devices.create({ name, type: output, settings: {}, claims: { line } });
  }

  /** Finds the line for a name that no device has. A service with a board file refuses such a name. */
  #bareLine(name: string): Claim {
    if (this.#takesBareLines) return findClaim('output', name);
    const { all } = this.#devices;
    const onLine = all.filter(({ described }) => described.line === name);
    const names = (onLine.length > 0 ? onLine : all).map((device) => device.name);
    const advice = didYouMean(onLine.length > 0 ? names : nearMatches(name, names));
    throw new BoardError('device_not_found', `the board file has no device named ${show(name)}${advice}`);
  }

  #plan(name: string, given: unknown, delivery?: Delivery): Plan {
    this.#devices.requireRunning();
    const device = this.#heldOrNew(name);
    return this.#decide(device, toCommand(given, device.described), delivery);
  }

  /**
   * Resolves a toggle, and throws if the command cannot be carried out now. `before` names the devices that will be set
   * first, so guards on those are not checked yet.
   */
  #decide(device: BoardDevice, command: Command<AskedValue>, delivery?: Delivery, before?: string[]): Plan {
    const devices = this.#devices;
    const { switching } = devices;
    const isNew = devices.named(device.name) !== device;
    if (command.target !== undefined) {
      requireFresh(device.name, delivery);
      device.requireOnline();
      return { device, isNew, target: command.target };
    }
    const { value: asked, duration_ms } = command;
    const turnsOff = asked === 'toggle' && switching.willBeOn(device);
    const value = turnsOff
      ? (device.offValue as Value)
      : asked === 'toggle' || asked === 'resume'
        ? onValueOf(device)
        : asked;
    if (value !== device.offValue) requireFresh(device.name, delivery);
    if (isNew) {
      if (devices.all.length >= MAX_DEVICES)
        throw new BoardError('too_many_devices', `the limit is ${MAX_DEVICES} lines`);
      requireFree(device.config.claims.line);
    } else if (value !== device.offValue) {
      switching.requireMayGoOn(device, before);
      device.control?.check?.(value);
    }
    return { device, isNew, value, duration_ms };
  }

  /** Opens a bare line directly at its value, so that a line which another program left on does not glitch. */
  async #takeBareLine({ device, value = 0, duration_ms: durationMs }: Plan): Promise<DeviceState> {
    const opening = device.open(value as number);
    if (!device.isOnline) await opening;
    this.#devices.arrange([...this.#devices.all, device]);
    this.#devices.announce([device.name]);
    void device.write(value, durationMs);
    const state = device.state();
    await this.#devices.recordOffs();
    return state;
  }

  #move(plan: Plan, via: string, delivery?: Delivery): Promise<void> | undefined {
    const { device, value, duration_ms, target } = plan;
    const { name, described } = device;
    const { switching } = this.#devices;
    const entry = { event: 'change', via, device: name, line: described.address, value, duration_ms, target };
    if (isOff(plan)) {
      // A thermostat or a cover logs the effects of a command itself, so the command must be logged before them.
      if (device.control) this.#audit.attempt(entry);
      const stored = switching.turnOff(device);
      if (!device.control) this.#audit.attempt(entry);
      return stored;
    }
    // A new target or a `value` device's new reading can turn a heater off, so neither waits for the audit log.
    if (target !== undefined || (device.offValue === undefined && described.address === '')) {
      this.#audit.attempt(entry);
      return target === undefined ? device.write(value) : void device.control?.aimAt?.(target);
    }
    const logged = this.#audit.require(entry, `${name} was left as it was`);
    return switching.turnOn(device, { value, duration_ms, logged, delivery });
  }
}
