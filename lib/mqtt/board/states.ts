import type { DeviceState, EventType } from '../../board/model/api.js';
import type { ServedBoard } from '../../board/service/board.js';
import { formatState, OFFLINE, ONLINE, type Topics } from '../wire/topics.js';
import type { Outbox } from './outbox.js';

const WINDOW_MS = 100;
/** A counter's total loses nothing by waiting, and a level's changes do. */
const CHANGES_PER_WINDOW = { counter: 1, input: 10, button: 10, output: 100, dimmer: 100 };

/** Keeps the devices' topics up to date. Of a device that changes too fast, the latest value follows in the next window. */
export class StatePublisher {
  readonly #board: ServedBoard;
  readonly #outbox: Outbox;
  readonly #topicOf: (name: string, kind: 'state' | 'availability' | 'event') => string;
  readonly #published = new Map<string, string>();
  readonly #spent = new Map<string, number>();
  readonly #late = new Map<string, DeviceState>();

  constructor(board: ServedBoard, id: string, topics: Topics, outbox: Outbox) {
    this.#board = board;
    this.#outbox = outbox;
    this.#topicOf = (name, kind) => topics.ofDevice(id, name, kind);
  }

  publishAll(): void {
    this.#published.clear();
    this.#late.clear();
    const states = this.#board.devices.map(({ name }) => this.#board.lastingState(name));
    for (const state of states) if (isKnown(state)) this.#publish(state);
  }

  /** A total is published only once it is stored, since Home Assistant takes one that falls for a new meter. */
  totalsStored(): void {
    for (const { name, spec } of this.#board.devices)
      if (spec.type === 'counter') this.changed(name, undefined);
  }

  changed(name: string, eventType: EventType | undefined): void {
    if (eventType)
      this.#outbox.event(this.#topicOf(name, 'event'), JSON.stringify({ event_type: eventType }));
    const state = this.#board.lastingState(name);
    if (isKnown(state)) this.#offer(state);
  }

  /** For the end, when there is no next window. */
  flush(): void {
    for (const state of this.#late.values()) this.#publish(state);
    this.#late.clear();
  }

  #offer(state: DeviceState): void {
    const spent = this.#spent.get(state.name) ?? 0;
    if (spent >= CHANGES_PER_WINDOW[state.type]) return void this.#late.set(state.name, state);
    if (this.#published.get(state.name) === formatState(state)) return;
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
    const payload = formatState(state);
    const before = this.#published.get(state.name);
    if (before === payload) return;
    this.#published.set(state.name, payload);
    this.#outbox.state(this.#topicOf(state.name, 'state'), payload);
    // Home Assistant ignores a state that is cleared, and would go on showing the last.
    if (!before || !payload)
      this.#outbox.state(this.#topicOf(state.name, 'availability'), payload ? ONLINE : OFFLINE);
  }
}

/** A device that a stop has closed has no value either, but keeps its last one on the broker. */
function isKnown({ value, problem }: DeviceState): boolean {
  return value !== null || problem !== undefined;
}
