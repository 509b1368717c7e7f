import { setTimeout as sleep } from 'node:timers/promises';
import { show } from '../../common/arguments.js';
import { openPin, type Pin } from '../../pins/index.js';
import { isSimulated } from '../../system/current.js';
import { Board } from '../model/board.js';
import { currentInfo, type Line } from '../model/line.js';
import { Refusal } from '../model/refusal.js';
import type { Assisted, Eventually, Subject } from './assisted.js';
import { AssistantDevice, type DeviceSpec } from './device.js';
import { CONSUMER, type PinHardware } from './hardware.js';
import type { LinePolicy } from './line-policy.js';
import type { Change } from './policy.js';
import { withSuggestion } from './refusals.js';
import { Waits } from './waits.js';

const MAX_DEVICES = 64;
/** Longer than a PWM channel waits for udev. */
const OPENING_MS = 4000;

function requireInput(direction: string): void {
  if (direction === 'input') return;
  throw new Refusal('not_an_input', 'only an input has edges to wait for', 'Use read_gpio_pin.');
}

/** What one assistant holds: its devices, and the lines that it has borrowed for a wait. */
export class AssistantBoard extends Board<AssistantDevice> implements Assisted {
  readonly policy: LinePolicy;
  readonly explain = withSuggestion;
  readonly #borrowed = new Map<string, { pin: Pin; users: number }>();
  /** By the names of the devices that are yet to be created. */
  readonly #creations = new Map<string, Promise<unknown>>();
  #lastCreation: Promise<unknown> = Promise.resolve();
  readonly #waits = new Waits();
  #hasEnded = false;

  constructor(policy: LinePolicy) {
    super();
    this.policy = policy;
  }

  get borrowsRealLines(): boolean {
    return this.policy.lines.length > 0 && !isSimulated();
  }

  /** Creations run one at a time. Any other change waits only for its own device to exist, so an off waits for no disk. */
  inTurn<Result>(change: () => Eventually<Result>, { device = '', name }: Subject): Eventually<Result> {
    if (name === undefined) return this.#creations.get(device)?.then(change) ?? change();
    const result = this.#lastCreation.then(change);
    const settled = (this.#lastCreation = result.catch(() => undefined));
    if (!this.named(name)) this.#creations.set(name, settled);
    void settled.then(() => this.#creations.get(name) === settled && this.#creations.delete(name));
    return result;
  }

  /** Asks the policy, and acts once the change is logged. A return to the initial value acts at once, and overtakes those that wait. */
  change<Result>(
    change: Change & { device?: AssistantDevice },
    signal: AbortSignal,
    act: () => Eventually<Result>,
  ): Eventually<Result> {
    const { device, effect } = change;
    const logged = this.policy.authorize(change);
    if (device && effect === 'restores') device.restorations++;
    const restorations = device?.restorations;
    const actIfStillWanted = (): Eventually<Result> => {
      if (this.#hasEnded || signal.aborted)
        throw new Refusal('cancelled', 'the call was cancelled before it took effect', 'Call it again.');
      if (device && this.named(device.name) !== device)
        throw new Refusal('overtaken', `${device.name} was deleted meanwhile`, 'See list_gpio_devices.');
      if (effect === 'drives' && device?.restorations !== restorations)
        throw new Refusal(
          'overtaken',
          'a later write came first',
          'Read the device to see what it does now.',
        );
      this.policy.requireUnreserved(device, change.arguments);
      return act();
    };
    return logged ? logged.then(actIfStillWanted) : actIfStillWanted();
  }

  catalogue(): { name: string; description: string }[] {
    return this.devices.map(({ spec: { name, description } }) => ({ name, description }));
  }

  stateOf(name: string): object | undefined {
    return this.named(name)?.state();
  }

  condition(): object {
    const { policy, devices } = this;
    const failing = devices.filter((device) => 'problem' in device.state()).map(({ name }) => name);
    return {
      status: failing.length === 0 ? 'ok' : 'degraded',
      failing_devices: failing,
      simulated: isSimulated(),
      role: policy.role,
      changes_per_second: policy.rate,
      allowed_lines: policy.lines.length,
      devices: devices.length,
      lost_events: this.lostEvents,
    };
  }

  async end(reason: string): Promise<Error[]> {
    this.#hasEnded = true;
    const failures = this.removeAll(reason);
    await this.policy.audit.finish();
    // A PWM channel that was being opened at that moment has become a device since.
    if (this.#creations.size > 0) await Promise.race([this.#lastCreation, sleep(OPENING_MS)]);
    return [...failures, ...this.removeAll(reason)];
  }

  device(name: string): AssistantDevice {
    const device = this.named(name);
    if (device) return device;
    throw new Refusal(
      'device_not_found',
      `there is no device named ${show(name)}`,
      this.policy.permits('operator')
        ? 'See list_gpio_devices, or use create_gpio_device.'
        : 'A viewer has no devices; use read_gpio_pin or wait_for_gpio_edge on an allowed line.',
    );
  }

  /** A device by its name or its line, or else an allowed line. */
  target(spelling: string): AssistantDevice | Line {
    const named = this.named(spelling);
    if (named) return named;
    const line = this.policy.allowedLine(spelling);
    return this.deviceOn(line) ?? line;
  }

  requireRoomFor({ name, line }: DeviceSpec): void {
    const holder = this.deviceOn(line);
    if (this.named(name))
      throw new Refusal('name_taken', `a device named ${name} exists`, 'Use it, or choose another name.');
    if (this.policy.lines.some((other) => other.name === name && other.key !== line.key)) {
      throw new Refusal('name_taken', `${name} is the name of another line`, 'Choose another name.');
    }
    if (holder)
      throw new Refusal(
        'line_busy',
        `${line.address} is the device ${holder.name}`,
        'Use that device. To change its mode, an admin must delete it, or the client reconnect.',
      );
    if (this.devices.length === MAX_DEVICES)
      throw new Refusal('too_many_devices', `the limit is ${MAX_DEVICES} devices`, 'Delete one first.');
  }

  add(spec: DeviceSpec, hardware: PinHardware): AssistantDevice {
    return this.insert(
      new AssistantDevice(spec, hardware, this.policy.audit, () => this.emit('state', spec.name)),
    );
  }

  /** Reads a line without changing its direction or level. */
  readAsItIs(line: Line): number {
    const borrowed = this.#borrowed.get(line.key);
    const pin = borrowed?.pin ?? this.#openAsItIs(line);
    try {
      return pin.get();
    } finally {
      if (!borrowed) pin.close();
    }
  }

  /** Lends an input's pin to a wait. A bare line is taken only if it is an input already. */
  lendInput<Result>(target: AssistantDevice | Line, use: (pin: Pin) => Promise<Result>): Promise<Result> {
    return this.#waits.during(() => {
      if (!(target instanceof AssistantDevice)) return this.#borrow(target, use);
      requireInput(target.spec.mode);
      return use(target.pin as Pin);
    });
  }

  #openAsItIs(line: Line): Pin {
    this.policy.requireNoOtherFunction(line);
    return openPin(line.ref, { direction: 'as-is', consumer: CONSUMER });
  }

  #openExistingInput(line: Line): Pin {
    // Only while a line is held does the kernel report the direction that the hardware has.
    const pin = this.#openAsItIs(line);
    try {
      requireInput(currentInfo(line).direction);
      pin.reconfigure({ direction: 'input' });
      return pin;
    } catch (error) {
      pin.close();
      throw error;
    }
  }

  async #borrow<Result>(line: Line, use: (pin: Pin) => Promise<Result>): Promise<Result> {
    const loan = this.#borrowed.get(line.key) ?? { pin: this.#openExistingInput(line), users: 0 };
    this.#borrowed.set(line.key, loan);
    loan.users++;
    try {
      return await use(loan.pin);
    } finally {
      if (--loan.users === 0 && this.#borrowed.delete(line.key)) loan.pin.close();
    }
  }
}
