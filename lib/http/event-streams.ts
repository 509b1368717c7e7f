// GET /events: server-sent events, with a bounded queue for each reader.
import type { ServerResponse } from 'node:http';
import type { BoardApi } from '../api/board-api.js';
import type { DeviceChange } from '../api/device.js';
import { BoardError } from '../api/errors.js';
import { PART_BYTES, roomForMore } from './answers.js';

const MAX_WATCHERS = 32;
const MAX_QUEUED_BYTES = 256 * 1024;

function message(data: object, event?: string): string {
  return `${event ? `event: ${event}\n` : ''}data: ${JSON.stringify(data)}\n\n`;
}

function describe(board: BoardApi, name: string, extra?: Partial<DeviceChange>): string {
  const state = board.stateIfPresent(name);
  const time = new Date().toISOString();
  return state ? message(Object.assign(state, { time }, extra)) : message({ name, time }, 'removed');
}

class EventStream {
  readonly names: ReadonlySet<string> | undefined;
  readonly #board: BoardApi;
  readonly #response: ServerResponse;
  /** For each device, how many changes were skipped because the reader was behind. */
  readonly #missed = new Map<string, number>();
  /** The devices whose present value is still to be sent, each with the number of earlier values to send with it. */
  readonly #owed = new Map<string, number>();
  #unsent = '';

  constructor(board: BoardApi, response: ServerResponse, names: ReadonlySet<string> | undefined) {
    this.names = names;
    this.#board = board;
    this.#response = response;
    response.on('drain', () => this.#catchUp());
  }

  /** Sends each device's present value, with up to `historySize` earlier ones, as fast as the reader takes them. */
  async introduce(names: Iterable<string>, historySize: number): Promise<void> {
    for (const name of names) this.#owed.set(name, historySize);
    for (const [name, size] of this.#owed) {
      if (this.#unsent.length >= PART_BYTES) {
        this.#flush();
        await roomForMore(this.#response);
      }
      this.#owed.delete(name);
      const entries = size > 0 && this.#board.stateIfPresent(name) && this.#board.history(name, size);
      const history = entries
        ? entries.reverse().map(({ timeMs, value }): [number, number] => [timeMs, value])
        : undefined;
      this.#send(describe(this.#board, name, { history }));
    }
  }

  /** Sends a device's change, or counts it as missed if the reader is behind. `text` is called only in order to send. */
  offer(name: string, text: () => string): void {
    const isFull = this.#response.writableLength + this.#unsent.length > MAX_QUEUED_BYTES;
    if (isFull || this.#missed.size > 0 || this.#owed.has(name))
      this.#missed.set(name, (this.#missed.get(name) ?? 0) + 1);
    else this.#send(text());
  }

  end(): void {
    this.#flush();
    this.#response.end();
  }

  /** Buffers the text until the next tick, so that a batch of edges goes out in one write. */
  #send(text: string): void {
    if (this.#unsent === '') process.nextTick(() => this.#flush());
    this.#unsent += text;
  }

  #flush(): void {
    const text = this.#unsent;
    this.#unsent = '';
    if (text !== '' && !this.#response.writableEnded && this.#response.write(text)) this.#catchUp();
  }

  #catchUp(): void {
    if (this.#missed.size === 0 || this.#owed.size > 0) return;
    const count = [...this.#missed.values()].reduce((sum, each) => sum + each);
    this.#send(message({ count, devices: Object.fromEntries(this.#missed) }, 'missed'));
    void this.introduce(this.#missed.keys(), 0);
    this.#missed.clear();
  }
}

export class EventStreams {
  readonly #board: BoardApi;
  readonly #all = new Set<EventStream>();

  constructor(board: BoardApi) {
    this.#board = board;
    board.on('state', (name, eventType) => this.#tell(name, eventType));
  }

  /**
   * Starts a stream of the named devices, or of all if `names` is empty. Each device's first message has up to
   * `historySize` earlier values.
   */
  add(response: ServerResponse, names: readonly string[], historySize: number): void {
    const { socket } = response.req;
    if (socket.destroyed) return;
    const board = this.#board;
    const present = new Set(
      (names.length > 0 ? names.map((name) => board.state(name)) : board.list()).map(({ name }) => name),
    );
    if (this.#all.size >= MAX_WATCHERS) throw new BoardError('busy', `the limit is ${MAX_WATCHERS} watchers`);
    response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store' });
    if (response.req.method === 'HEAD') return void response.end();
    const stream = new EventStream(board, response, names.length > 0 ? present : undefined);
    this.#all.add(stream);
    // Listen on the socket, since a response that is queued behind another emits no 'close'.
    socket.setMaxListeners(0).on('close', () => this.#all.delete(stream));
    response.flushHeaders();
    void stream.introduce(present, historySize);
  }

  endAll(): void {
    for (const stream of this.#all) stream.end();
    this.#all.clear();
  }

  #tell(name: string, eventType: string | undefined): void {
    let text: string | undefined;
    const shared = (): string => (text ??= describe(this.#board, name, { event_type: eventType }));
    for (const stream of this.#all) if (stream.names?.has(name) ?? true) stream.offer(name, shared);
  }
}
