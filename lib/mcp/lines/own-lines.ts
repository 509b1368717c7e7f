import { EventEmitter } from 'node:events';
import type { BoardEvents } from '../../api/board-api.js';
import { toValue, type Command } from '../../api/command.js';
import { toBoardError, type BoardError } from '../../api/errors.js';
import type { Exposes, Value } from '../../api/kinds.js';
import type { FoundLine } from '../../board/wiring/line.js';
import { show } from '../../common/arguments.js';
import type { History } from '../../common/history.js';
import type { EdgeEvent } from '../../lines/index.js';
import { infoAt, type Pin } from '../../pins/index.js';
import { isSimulated } from '../../system/current.js';
import type { Policy } from '../policy/policy.js';
import type { DeviceSource, Edge, Target } from '../policy/source.js';
import { hasNoEdges, refusal, withSuggestion, type Suggestions } from '../policy/suggestions.js';
import type { Hardware, Mode } from './hardware.js';
import { LineDevice, type LineDeviceSpec } from './line-device.js';
import { Loans } from './loans.js';
import type { Safelist } from './safelist.js';

const MAX_LINE_DEVICES = 64;

const EXPOSES: Record<Mode, Exposes> = {
  input: { kind: 'switch', settable: false },
  output: { kind: 'switch', settable: true },
  pwm: { kind: 'number', settable: true, min: 0, max: 1 },
};

const SUGGESTIONS: Suggestions = {
  line_busy: 'Something else holds this line. Try later, or choose another from list_gpio_devices.',
  invalid_argument: "Correct the arguments; the tool's input schema describes them.",
  unsupported: 'Try again without the setting that this board lacks.',
  chip_removed: 'Ask the owner to reconnect the chip, then delete the device and create it again.',
  closed: 'The device was deleted or its chip is gone; see list_gpio_devices.',
};

type Found = Target & { device: LineDevice };

/** The lines of this machine that an assistant may use, and the devices that it has made of them. */
export class OwnLines
  extends EventEmitter<Pick<BoardEvents, 'state' | 'list'>>
  implements DeviceSource<Found>
{
  readonly safelist: Safelist;
  readonly #policy: Policy;
  readonly #devices = new Map<string, LineDevice>();
  readonly #loans = new Loans();
  /** The creations that are under way, by the names of their devices. */
  readonly #creations = new Map<string, Promise<unknown>>();
  #lastCreation: Promise<unknown> = Promise.resolve();

  constructor(safelist: Safelist, policy: Policy) {
    super();
    this.safelist = safelist;
    this.#policy = policy;
  }

  list(): Promise<Found[]> {
    return Promise.resolve([...this.#devices.values()].map((device) => this.#targetOf(device)));
  }

  /** Finds a device. It waits only for that device's own creation, so that an off never waits for another's audit line. */
  async find(name: string): Promise<Found> {
    await this.#creations.get(name);
    const device = this.#devices.get(name);
    if (device) return this.#targetOf(device);
    throw refusal(
      'device_not_found',
      `there is no device named ${show(name)}`,
      this.#policy.permits('operator')
        ? 'See list_gpio_devices, or use create_gpio_device.'
        : 'A viewer has no devices; use read_gpio_pin or wait_for_gpio_edge on an allowed line.',
    );
  }

  /** Checks a command's value. The duration needs no check, since a write of the initial value ignores it. */
  check({ name, device: { spec } }: Found, { value, duration_ms }: Command): Command<Value> {
    return { value: toValue(value, { name, type: spec.mode, exposes: EXPOSES[spec.mode] }), duration_ms };
  }

  set({ device }: Found, { value, duration_ms: durationMs }: Command<Value>): Promise<Found> {
    device.write(value as number, durationMs);
    return Promise.resolve(this.#targetOf(device));
  }

  turnOff(name: string, reason: string): void {
    void this.#devices.get(name)?.timedOff.turnOff(reason);
  }

  readLine(given: string): object {
    const found = this.#deviceOrLine(given);
    return found instanceof LineDevice
      ? { line: found.spec.line.address, value: found.hardware.read() }
      : { line: found.address, value: this.#loans.read(found) };
  }

  readings({ device }: Found): { history: History<object>; lostEvents: number } {
    return { history: device.history, lostEvents: device.hardware.pin?.lostEvents ?? 0 };
  }

  async nextEdge(
    given: string,
    wanted: Edge | 'both',
    signal: AbortSignal,
  ): Promise<{ edge: Edge; timestamp_ns: string }> {
    const found = this.#deviceOrLine(given);
    if (found instanceof LineDevice && found.spec.mode !== 'input') throw hasNoEdges();
    const wait = (pin: Pin): Promise<EdgeEvent> =>
      pin.waitFor(wanted === 'both' ? 'change' : wanted, { signal });
    const event = await (found instanceof LineDevice
      ? wait(found.hardware.pin as Pin)
      : this.#loans.withInput(found, wait));
    return { edge: event.edge, timestamp_ns: `${event.timestampNs}` };
  }

  condition(): object {
    const devices = [...this.#devices.values()];
    const failing = devices
      .filter((device) => device.view().problem !== undefined)
      .map(({ spec }) => spec.name);
    return {
      status: failing.length === 0 ? 'ok' : 'degraded',
      failing_devices: failing,
      simulated: isSimulated(),
      allowed_lines: this.safelist.lines.length,
      devices: devices.length,
      lost_events: devices.reduce((sum, { hardware }) => sum + (hardware.pin?.lostEvents ?? 0), 0),
    };
  }

  explain(error: unknown): BoardError {
    return withSuggestion(toBoardError(error), SUGGESTIONS);
  }

  async end(reason: string, callsEnded: Promise<unknown>): Promise<Error[]> {
    const failures = this.removeAll(reason);
    await callsEnded;
    // Remove the devices again, since a PWM channel that was still opening may have become one meanwhile.
    return [...failures, ...this.removeAll(reason)];
  }

  /** Runs creations one at a time, so that two cannot both find a name or a line free. */
  inTurn<Result>(name: string, create: () => Promise<Result>): Promise<Result> {
    const result = this.#lastCreation.then(create);
    const settled = (this.#lastCreation = result.catch(() => undefined));
    if (!this.#devices.has(name)) this.#creations.set(name, settled);
    void settled.then(() => this.#creations.get(name) === settled && this.#creations.delete(name));
    return result;
  }

  requireRoomFor({ name, line }: LineDeviceSpec): void {
    const holder = this.#deviceOn(line);
    if (this.#devices.has(name))
      throw refusal('name_taken', `a device named ${name} exists`, 'Use it, or choose another name.');
    if (this.safelist.lines.some((other) => other.name === name && other.key !== line.key))
      throw refusal('name_taken', `${name} is the name of another line`, 'Choose another name.');
    if (holder)
      throw refusal(
        'line_busy',
        `${line.address} is the device ${holder.spec.name}`,
        'Use that device. To change its mode, an admin must delete it, or the client reconnect.',
      );
    if (this.#devices.size === MAX_LINE_DEVICES)
      throw refusal('too_many_devices', `the limit is ${MAX_LINE_DEVICES} devices`, 'Delete one first.');
  }

  add(spec: LineDeviceSpec, hardware: Hardware): Found {
    const { name, line, initialValue } = spec;
    const log = (reason: string, error?: unknown): void =>
      this.#policy.audit.turnedOff(
        { name, address: line.address },
        initialValue,
        reason,
        error ? this.explain(error) : undefined,
      );
    const device = new LineDevice(spec, hardware, log, () => this.emit('state', name));
    this.#devices.set(name, device);
    this.#announce(name);
    return this.#targetOf(device);
  }

  remove(name: string, reason: string): void {
    try {
      this.#devices.get(name)?.close(reason);
    } finally {
      this.#devices.delete(name);
      this.#announce(name);
    }
  }

  /** Turns off and removes every device, even if some fail, and gives the errors. */
  removeAll(reason: string): Error[] {
    return [...this.#devices.keys()].flatMap((name) => {
      try {
        this.remove(name, reason);
        return [];
      } catch (error) {
        return [error as Error];
      }
    });
  }

  /** The allowed lines, with who holds each. */
  describeLines(): object[] {
    return this.safelist.lines.map((line) => {
      const known = {
        line: line.address,
        name: line.name ?? null,
        device: this.#deviceOn(line)?.spec.name ?? null,
      };
      try {
        const { direction, used, consumer } = infoAt(this.safelist.allowedLine(line.address).ref).line;
        return { ...known, direction, holder: used ? (consumer ?? 'kernel') : null };
      } catch {
        return { ...known, direction: null, holder: null, problem: 'its chip is gone' };
      }
    });
  }

  #announce(name: string): void {
    this.emit('list');
    this.emit('state', name);
  }

  #deviceOn({ key }: FoundLine): LineDevice | undefined {
    return [...this.#devices.values()].find(({ spec }) => spec.line.key === key);
  }

  /** Finds a device by its name or its line, or else an allowed line. */
  #deviceOrLine(given: string): LineDevice | FoundLine {
    const named = this.#devices.get(given);
    if (named) return named;
    const line = this.safelist.allowedLine(given);
    return this.#deviceOn(line) ?? line;
  }

  #targetOf(device: LineDevice): Found {
    const { name, line, initialValue, description } = device.spec;
    const isDeleted = (): boolean => this.#devices.get(name) !== device;
    return {
      name,
      address: line.address,
      offValue: initialValue,
      rivals: [],
      summary: description,
      view: device.view(),
      isDeleted,
      device,
    };
  }
}
