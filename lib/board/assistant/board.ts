import { show } from '../../common/arguments.js';
import { openPin, type Pin } from '../../pins/index.js';
import { isSimulated } from '../../system/current.js';
import { Board } from '../model/board.js';
import { currentInfo, type Line } from '../model/line.js';
import { Refusal } from '../model/refusal.js';
import type { Assisted } from './assisted.js';
import { AssistantDevice, type DeviceSpec } from './device.js';
import { CONSUMER, type PinHardware } from './hardware.js';
import type { LinePolicy } from './line-policy.js';
import { withSuggestion } from './refusals.js';
import { Waits } from './waits.js';

const MAX_DEVICES = 64;

function requireInput(direction: string): void {
  if (direction === 'input') return;
  throw new Refusal('not_an_input', 'only an input has edges to wait for', 'Use read_gpio_pin.');
}

/** What one assistant holds: its devices, and the lines that it has borrowed for a wait. */
export class AssistantBoard extends Board<AssistantDevice> implements Assisted {
  readonly policy: LinePolicy;
  readonly explain = withSuggestion;
  readonly #borrowed = new Map<string, { pin: Pin; users: number }>();
  #changes: Promise<unknown> = Promise.resolve();
  readonly #waits = new Waits();

  constructor(policy: LinePolicy) {
    super();
    this.policy = policy;
  }

  get borrowsRealLines(): boolean {
    return this.policy.lines.length > 0 && !isSimulated();
  }

  /** Changes run one at a time, so that none can slip between another's checks and its effect. */
  inTurn<Result>(change: () => Result | Promise<Result>): Promise<Result> {
    const result = this.#changes.then(change);
    this.#changes = result.catch(() => undefined);
    return result;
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

  end(reason: string): Promise<Error[]> {
    return this.inTurn(() => this.removeAll(reason));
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
