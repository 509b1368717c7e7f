import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { BOARD_ID } from '../../api/device.js';
import type { Connection, Message } from '../../mqtt/wire/connection.js';
import { ONLINE, type Topics } from '../../mqtt/wire/topics.js';
import { KnownBoard } from './known-board.js';
import { jsonOf } from './untrusted.js';

const MAX_BOARDS = 10_000;
const MAX_KEPT_BYTES = 64 << 20;
/** Boards are subscribed to in batches, since a broker drops retained messages that overflow its queue for a client. */
const BOARDS_PER_SUBSCRIPTION = 32;
/** How long to wait for missing retained messages, which some brokers send late. */
const GRACE_MS = 250;
const POLL_MS = 10;
/** AWS IoT takes at most this many topics in one subscription. */
const EXACT_TOPICS_AT_ONCE = 8;

interface FleetEvents {
  /** A device has changed. With no name, anything about the board may have changed. */
  change: [board: KnownBoard, name?: string, eventType?: string];
  /** A message came on a topic other than the boards' fixed ones, such as the answer to a command. */
  other: [message: Message];
  end: [reason: Error];
}

/** The boards that one connection follows. */
export class Fleet extends EventEmitter<FleetEvents> {
  readonly connection: Connection;
  readonly #topics: Topics;
  readonly #warn: (message: string) => void;
  readonly #boards = new Map<string, KnownBoard>();
  /** The ids of the boards whose topics have been subscribed to, or soon will be. */
  readonly #asked = new Set<string>();
  /** The result of `#readExactly` for each board that a caller has named. */
  readonly #exactReads = new Map<string, Promise<void>>();
  #unasked: string[] = [];
  #caughtUp = Promise.resolve();
  #followsAll: Promise<void> | undefined;
  #keptBytes = 0;
  #isFull = false;

  constructor(connection: Connection, topics: Topics, warn: (message: string) => void) {
    super();
    this.setMaxListeners(0);
    this.connection = connection;
    this.#topics = topics;
    this.#warn = warn;
    connection.onMessage = (message) => this.#take(message);
    void connection.closed.then((reason) => this.emit('end', reason));
  }

  get boards(): KnownBoard[] {
    return [...this.#boards.values()].sort((one, other) => (one.id < other.id ? -1 : 1));
  }

  board(id: string): KnownBoard | undefined {
    return this.#boards.get(id);
  }

  /** Resolves once these boards' retained messages have come. With no ids it follows all boards, even those that appear later. */
  async follow(ids?: readonly string[]): Promise<void> {
    if (!ids) {
      this.#followsAll ??= this.#findAll();
      await this.#followsAll;
    }
    for (const id of ids ?? []) this.#ask(id);
    await this.#caughtUp;
    for (const id of ids ?? []) {
      if (!this.#exactReads.has(id) && this.#asked.has(id)) this.#exactReads.set(id, this.#readExactly(id));
      await this.#exactReads.get(id);
    }
  }

  /**
   * Subscribes to a board's missing topics by name, since RabbitMQ and AWS IoT send no retained message through a
   * wildcard.
   */
  async #readExactly(id: string): Promise<void> {
    const board = (): KnownBoard | undefined => this.#boards.get(id);
    if (board()?.isComplete) return;
    const own = (['status', 'info', 'health'] as const).map((kind) => this.#topics.ofBoard(id, kind));
    await this.#readRetained(own, () => board()?.hasDescribedItself === true);
    const names = board()?.namesWithoutValue ?? [];
    for (let start = 0; start < names.length; start += EXACT_TOPICS_AT_ONCE) {
      const part = names.slice(start, start + EXACT_TOPICS_AT_ONCE);
      await this.#readRetained(
        part.map((name) => this.#topics.ofDevice(id, name, board()?.hasDetails(name) ? 'details' : 'state')),
        () => !board()?.namesWithoutValue.some((name) => part.includes(name)),
      );
    }
  }

  /**
   * Subscribes just long enough to get the topics' retained messages. The wildcard brings all later messages, and a
   * broker may allow only a few subscriptions.
   */
  async #readRetained(topics: string[], hasCome: () => boolean): Promise<void> {
    await this.connection.subscribe(topics).catch(() => undefined);
    await this.#settle(hasCome);
    await this.connection.unsubscribe(topics);
  }

  async #findAll(): Promise<void> {
    await this.connection.subscribe([this.#topics.ofBoard('+', 'status')]);
    await this.#settle(() => this.#boards.size > 0);
  }

  #ask(id: string): void {
    if (this.#asked.has(id) || !this.#hasRoomIn(this.#asked)) return;
    this.#asked.add(id);
    if (this.#unasked.push(id) > 1) return;
    this.#caughtUp = this.#caughtUp.then(() => this.#subscribe());
    // The promise rejects only when the connection ends, and there may be no caller to handle that.
    this.#caughtUp.catch(() => undefined);
  }

  async #subscribe(): Promise<void> {
    const ids = this.#unasked;
    this.#unasked = [];
    for (let start = 0; start < ids.length; start += BOARDS_PER_SUBSCRIPTION) {
      const part = ids.slice(start, start + BOARDS_PER_SUBSCRIPTION);
      // Ignore a refusal, so that a board which this user may not read does not hide the others.
      await this.connection.subscribe(part.map((id) => this.#topics.ofBoard(id, '#'))).catch(() => undefined);
    }
    await this.#settle(() => ids.every((id) => this.#boards.get(id)?.isComplete));
  }

  async #settle(isComplete: () => boolean): Promise<void> {
    await this.connection.sync();
    const endMs = performance.now() + GRACE_MS;
    while (!isComplete() && performance.now() < endMs) await sleep(POLL_MS);
  }

  #hasRoomIn({ size }: { size: number }): boolean {
    if (size >= MAX_BOARDS && !this.#isFull) this.#warn(`only the first ${MAX_BOARDS} boards are followed`);
    this.#isFull ||= size >= MAX_BOARDS;
    return size < MAX_BOARDS;
  }

  #take(message: Message): void {
    const { board: id, kind, device } = this.#topics.parse(message.topic) ?? {};
    if (id === undefined) return void this.emit('other', message);
    if (['set', 'claim', 'availability'].includes(kind as string) || !BOARD_ID.test(id)) return;
    const board = this.#boards.get(id) ?? (message.payload.length > 0 ? this.#add(id) : undefined);
    if (!board) return;
    if (kind === 'event') return this.#takeEvent(board, device as string, message);

    const room = MAX_KEPT_BYTES - this.#keptBytes;
    this.#keptBytes -= board.bytes;
    if (kind === 'info' || kind === 'health') board.takeJson(kind, message, room);
    else if (kind === 'state' || kind === 'details')
      board.takeValue(kind, device as string, message.payload, room);
    else board.saysOnline = message.payload.equals(Buffer.from(ONLINE));
    this.#keptBytes += board.bytes;
    this.emit('change', board, device);
  }

  #add(id: string): KnownBoard | undefined {
    if (!this.#hasRoomIn(this.#boards)) return undefined;
    const board = new KnownBoard(id);
    this.#boards.set(id, board);
    this.#ask(id);
    return board;
  }

  #takeEvent(board: KnownBoard, name: string, { payload, retain }: Message): void {
    const given = jsonOf(payload)?.event_type;
    const exposes = board.device(name)?.exposes;
    const eventType = exposes?.kind === 'events' ? exposes.events.find((each) => each === given) : undefined;
    if (eventType && !retain) this.emit('change', board, name, eventType);
  }
}
