import type { PublishedBoard } from '../api/board-api.js';
import type { DeviceState } from '../api/device.js';
import type { Outbox } from './outbox.js';
import {
  availabilityPayload,
  detailsPayload,
  statePayload,
  type DeviceTopic,
  type Topics,
} from './wire/topics.js';

const WINDOW_MS = 100;

/**
 * A device's retained topics. Availability is published last, so that a returning entity does not show its old state
 * first.
 */
const RETAINED = ['state', 'details', 'availability'] as const;

type Payloads = Record<(typeof RETAINED)[number], string>;

function payloadsOf(state: DeviceState): Payloads {
  return {
    state: statePayload(state),
    details: detailsPayload(state),
    availability: availabilityPayload(state),
  };
}

/**
 * How many of a device's changes are published in each window. A settable device gets the most, since a sender looks
 * for each command's result. A reading gets one, since only its latest value matters.
 */
function changesPerWindow({ exposes }: DeviceState): number {
  if (exposes.settable) return 100;
  return exposes.kind === 'number' ? 1 : 10;
}

/**
 * Keeps the devices' topics up to date. If a device changes too fast, its latest value is published in the next window.
 */
export class StatePublisher {
  readonly #board: PublishedBoard;
  readonly #outbox: Outbox;
  readonly #topicOf: (name: string, kind: DeviceTopic) => string;
  readonly #published = new Map<string, Payloads>();
  readonly #spent = new Map<string, number>();
  readonly #late = new Map<string, DeviceState>();

  constructor(board: PublishedBoard, id: string, topics: Topics, outbox: Outbox) {
    this.#board = board;
    this.#outbox = outbox;
    this.#topicOf = (name, kind) => topics.ofDevice(id, name, kind);
  }

  publishAll(): void {
    this.#published.clear();
    this.#late.clear();
    for (const { name } of this.#board.list()) {
      const state = this.#board.lastingState(name);
      if (state) this.#publish(state);
    }
  }

  /**
   * Publishes a device's change. A total is published only once it is stored, since Home Assistant takes a total that
   * falls after a crash for a new meter.
   */
  changed(name: string, eventType: string | undefined): void {
    if (eventType)
      this.#outbox.event(this.#topicOf(name, 'event'), JSON.stringify({ event_type: eventType }));
    const state = this.#board.lastingState(name);
    if (state) this.#offer(state);
    else this.clearIfRemoved(name);
  }

  clearIfRemoved(name: string): void {
    if (this.#board.stateIfPresent(name)) return;
    this.#publishChanges(name, { state: '', details: '', availability: '' });
    this.#published.delete(name);
    this.#late.delete(name);
  }

  /** Publishes the values that are waiting for the next window. Call it when the board stops. */
  flush(): void {
    for (const state of this.#late.values()) this.#publish(state);
    this.#late.clear();
  }

  #offer(state: DeviceState): void {
    const spent = this.#spent.get(state.name) ?? 0;
    if (spent >= changesPerWindow(state)) return void this.#late.set(state.name, state);
    if (!this.#publish(state)) return;
    if (this.#spent.size === 0) setTimeout(() => this.#nextWindow(), WINDOW_MS);
    this.#spent.set(state.name, spent + 1);
  }

  #nextWindow(): void {
    const late = [...this.#late.values()];
    this.#spent.clear();
    this.#late.clear();
    for (const state of late) this.#offer(state);
  }

  #publish(state: DeviceState): boolean {
    return this.#publishChanges(state.name, payloadsOf(state));
  }

  /** Publishes the payloads that have changed, and gives whether there were any. */
  #publishChanges(name: string, payloads: Payloads): boolean {
    const before: Partial<Payloads> = this.#published.get(name) ?? { details: '' };
    const changed = RETAINED.filter((kind) => payloads[kind] !== before[kind]);
    this.#published.set(name, payloads);
    for (const kind of changed) this.#outbox.state(this.#topicOf(name, kind), payloads[kind]);
    return changed.length > 0;
  }
}
