import { MAX_DEVICES, type DeviceState, type Health } from '../../api/device.js';
import type { BoardSummary } from '../../api/transport.js';
import type { Message } from '../../mqtt/wire/connection.js';
import {
  hasDetails,
  HEALTH_EXPIRY_SECONDS,
  HEALTH_INTERVAL_MS,
  parseStatePayload,
} from '../../mqtt/wire/topics.js';
import {
  isDeviceName,
  jsonOf,
  MAX_JSON_BYTES,
  parseHealth,
  parseInfo,
  toReading,
  type DeviceInfo,
  type Info,
  type Reading,
} from './untrusted.js';

/** A board whose health is older than this counts as silent, since a broker that has restarted sends no last will. */
const SILENT_AFTER_MS = 3 * HEALTH_INTERVAL_MS;
/** Roughly how much memory one stored value takes. */
const VALUE_BYTES = 100;
/** How far a broker's clock may step backwards before the ages that it implies are distrusted. */
const CLOCK_SLACK_SECONDS = 2;

/** Gives the age of a retained health message in milliseconds, from the expiry that the broker says is left. */
function ageOf(secondsLeft = HEALTH_EXPIRY_SECONDS): number {
  const ageSeconds = HEALTH_EXPIRY_SECONDS - secondsLeft;
  // The broker's clock has gone backwards, so the message may be of any age. A live board soon sends another.
  if (ageSeconds < -CLOCK_SLACK_SECONDS) return Infinity;
  // Some brokers shorten an expiry, which would look like an age of months, so such an age is ignored.
  return ageSeconds < HEALTH_EXPIRY_SECONDS / 2 ? ageSeconds * 1000 : 0;
}

/** What the broker says of one board. */
export class KnownBoard {
  readonly id: string;
  saysOnline = false;
  #info: Info | undefined;
  #health: Health | undefined;
  #healthAtMs = performance.now();
  /**
   * The readings, by the kind of topic that they came on. A device with a `details` topic takes its value from there
   * too, so that its value and details always agree.
   */
  readonly #readings = { state: new Map<string, Reading>(), details: new Map<string, Reading>() };
  readonly #bytes = { info: 0, health: 0 };
  readonly #rejected: { info?: string; health?: string } = {};

  constructor(id: string) {
    this.id = id;
  }

  get status(): BoardSummary['status'] {
    if (!this.saysOnline) return 'offline';
    return performance.now() - this.#healthAtMs > SILENT_AFTER_MS ? 'silent' : 'online';
  }

  get names(): string[] {
    return [...(this.#info?.devices.keys() ?? [])];
  }

  get isSimulated(): boolean {
    return this.#health?.simulated === true;
  }

  get bytes(): number {
    const { state, details } = this.#readings;
    return this.#bytes.info + this.#bytes.health + (state.size + details.size) * VALUE_BYTES;
  }

  get hasDescribedItself(): boolean {
    return this.#info !== undefined && this.#health !== undefined;
  }

  /** The devices whose value is yet to come. */
  get namesWithoutValue(): string[] {
    return this.names.filter((name) => !this.#readingOf(name) && !this.isFailing(name));
  }

  /** Whether the board's info, its health and every value have arrived. */
  get isComplete(): boolean {
    return this.hasDescribedItself && this.namesWithoutValue.length === 0;
  }

  summary(): BoardSummary {
    const { location = null, version = null, model = null, devices } = this.#info ?? {};
    return {
      id: this.id,
      status: this.status,
      location,
      version,
      model,
      devices: devices?.size ?? 0,
      health: this.#health ?? null,
      problem: this.#rejected.info ?? this.#rejected.health,
    };
  }

  device(name: string): DeviceInfo | undefined {
    const device = this.#info?.devices.get(name);
    // A board with large interlocks publishes only the groups, so `interlocked_with` is derived from them here.
    const groups = device?.interlocked_with ? [] : this.#info?.interlocks.filter((group) => group.has(name));
    if (device && groups?.length)
      device.interlocked_with = this.names.filter(
        (other) => other !== name && groups.some((group) => group.has(other)),
      );
    return device;
  }

  hasDetails(name: string): boolean {
    const device = this.#info?.devices.get(name);
    return device !== undefined && hasDetails(device);
  }

  isFailing(name: string): boolean {
    return this.#problemOf(name) !== undefined;
  }

  /** Gives a device's state, under the name `board/device`. `name` must be one of the board's `names`. */
  state(name: string): DeviceState {
    const { type, line, interlocked_with: rivals, ...rest } = this.device(name) as DeviceInfo;
    const reading = this.#readingOf(name);
    const whole = (each: string): string => `${this.id}/${each}`;
    return Object.assign({ name, type, line, value: null }, rest, reading, {
      name: whole(name),
      interlocked_with: rivals?.map(whole),
      problem: this.#problemOf(name) ?? (reading ? undefined : 'its board publishes no value'),
      stale: this.status !== 'online',
    });
  }

  /** Stores an `info` or `health` message. `room` is how many more bytes may be stored. */
  takeJson(kind: 'info' | 'health', { payload, retain, properties }: Message, room: number): void {
    const fits = payload.length <= Math.min(room + this.#bytes[kind], MAX_JSON_BYTES);
    const taken =
      kind === 'info'
        ? (this.#info = fits ? parseInfo(payload) : undefined)
        : (this.#health = fits ? parseHealth(payload, this.id) : undefined);
    this.#bytes[kind] = taken ? payload.length : 0;
    this.#rejected[kind] =
      taken || payload.length === 0 ? undefined : `its ${kind} is ${fits ? 'malformed' : 'too large'}`;
    if (kind === 'info') return;
    this.#healthAtMs = performance.now() - (retain ? ageOf(properties?.messageExpiryInterval) : 0);
  }

  /**
   * Stores a device's value even if its name is unknown, since a value can arrive before the info that names the
   * device.
   */
  takeValue(kind: 'state' | 'details', name: string, payload: Buffer, room: number): void {
    const readings = this.#readings[kind];
    const reading = toReading(
      kind === 'details' ? jsonOf(payload) : { value: parseStatePayload(payload.toString('latin1', 0, 64)) },
    );
    const hasRoom = room >= VALUE_BYTES && readings.size < 2 * MAX_DEVICES && isDeviceName(name);
    if (reading === undefined) readings.delete(name);
    else if (hasRoom || readings.has(name)) readings.set(name, reading);
  }

  #readingOf(name: string): Reading | undefined {
    return this.#readings[this.hasDetails(name) ? 'details' : 'state'].get(name);
  }

  #problemOf(name: string): string | undefined {
    const { failing_devices: failing = [], problems = [], device_problems: own = {} } = this.#health ?? {};
    // An older board sends no `device_problems`, but its `problems` start in the order of its `failing_devices`.
    return Object.hasOwn(own, name) ? own[name] : problems[failing.indexOf(name)];
  }
}
