import type { PublishedBoard } from '../api/board-api.js';
import type { DeviceState } from '../api/device.js';
import type { Outbox } from './outbox.js';
import { OFFLINE, ONLINE, statePayload, type Topics } from './wire/topics.js';

const WINDOW_MS = 100;

/** How many changes are published in each window. A sender looks for each command's result, but a number loses little by waiting. */
function changesPerWindow({ exposes }: DeviceState): number {
  if (exposes.settable) return 100;
  return exposes.kind === 'number' ? 1 : 10;
}

/** Keeps the devices' topics up to date. Of a device that changes too fast, the latest value follows in the next window. */
export class StatePublisher {
  readonly #board: PublishedBoard;
  readonly #outbox: Outbox;
  readonly #topicOf: (name: string, kind: 'state' | 'availability' | 'event') => string;
  readonly #published = new Map<string, string>();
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

  /** A total is published only once it is stored, since Home Assistant takes one that falls for a new meter. */
  changed(name: string, eventType: string | undefined): void {
    if (eventType)
      this.#outbox.event(this.#topicOf(name, 'event'), JSON.stringify({ event_type: eventType }));
    const state = this.#board.lastingState(name);
    if (state) this.#offer(state);
    else this.clearIfRemoved(name);
  }

  clearIfRemoved(name: string): void {
    if (this.#board.stateIfPresent(name)) return;
    this.#published.delete(name);
    this.#late.delete(name);
    for (const kind of ['state', 'availability'] as const) this.#outbox.state(this.#topicOf(name, kind), '');
  }

  /** Publishes the values that wait, for a stop, when there is no next window. */
  flush(): void {
    for (const state of this.#late.values()) this.#publish(state);
    this.#late.clear();
  }

  #offer(state: DeviceState): void {
    const spent = this.#spent.get(state.name) ?? 0;
    if (spent >= changesPerWindow(state)) return void this.#late.set(state.name, state);
    if (this.#published.get(state.name) === statePayload(state)) return;
    if (this.#spent.size === 0) setTimeout(() => this.#nextWindow(), WINDOW_MS);
    this.#spent.set(state.name, spent + 1);
    this.#publish(state);
  }

  #nextWindow(): void {
    const late = [...this.#late.values()];
    this.#spent.clear();
    this.#late.clear();
    for (const state of late) this.#offer(state);
  }

  #publish(state: DeviceState): void {
    const payload = statePayload(state);
    const before = this.#published.get(state.name);
    if (before === payload) return;
    this.#published.set(state.name, payload);
    this.#outbox.state(this.#topicOf(state.name, 'state'), payload);
    // Home Assistant ignores a state that is cleared, and would go on showing the last.
    if (!before || !payload)
      this.#outbox.state(this.#topicOf(state.name, 'availability'), payload ? ONLINE : OFFLINE);
  }
}
