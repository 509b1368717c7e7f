// A stranger is a connection that has not shown the token. This limits how many there are, and how much time they take.
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { setImmediate } from '../system/timers.js';

const MAX_STRANGERS = 64;
/** How many of a stranger's bytes are passed on at a time. It is small enough to bound the TLS work of one turn. */
const SLICE_BYTES = 2048;
/** A browser opens up to six connections at once, and one more for the feed. */
const BROWSER_CONNECTIONS = 8;
const MAX_KNOWN_ADDRESSES = 256;

/** Wraps a TCP connection. Until it is trusted, its bytes are passed on only a slice at a time, by calls to `passOn`. */
export class Visit extends Duplex {
  readonly address: string;
  readonly connectedAtMs = performance.now();
  isTrusted = false;
  /** Whether a request was refused, after which nothing more is read. */
  isRefused = false;
  readonly #socket: Socket;
  readonly #askForTurn: (visit: Visit) => void;
  #isReaderReady = false;

  constructor(socket: Socket, askForTurn: (visit: Visit) => void) {
    super();
    this.address = socket.remoteAddress ?? '';
    this.#socket = socket;
    this.#askForTurn = askForTurn;
    socket
      .on('readable', () => this.#offer())
      // A client that closes its side as it sends must get its answer first.
      .on('end', () => setImmediate(() => this.push(null)))
      .on('timeout', () => this.emit('timeout'))
      .on('error', () => undefined)
      .on('close', () => this.destroy());
  }

  get bytesRead(): number {
    return this.#socket.bytesRead;
  }

  setTimeout(ms: number): this {
    this.#socket.setTimeout(ms);
    return this;
  }

  /** Node.js's HTTP server calls this after an answer that closes the connection. */
  destroySoon(): void {
    this.end(() => this.destroy());
  }

  passOn(): void {
    const size = Math.min(this.#socket.readableLength, this.isTrusted ? Infinity : SLICE_BYTES);
    // Read even when the size is 0, since the socket emits 'end' only after a read.
    const bytes = this.#socket.read(size) as Buffer | null;
    if (!bytes || this.destroyed) return;
    this.#isReaderReady = false;
    this.push(bytes);
  }

  override _read(): void {
    this.#isReaderReady = true;
    this.#offer();
  }

  override _writev(chunks: { chunk: Buffer }[], done: (error?: Error | null) => void): void {
    this.#socket.write(Buffer.concat(chunks.map(({ chunk }) => chunk)), done);
  }

  override _final(done: () => void): void {
    this.#socket.end(done);
  }

  override _destroy(_: unknown, done: () => void): void {
    this.#socket.destroy();
    done();
  }

  #offer(): void {
    if (!this.#isReaderReady || this.isRefused) return;
    if (this.isTrusted || this.#socket.readableLength === 0) this.passOn();
    else this.#askForTurn(this);
  }
}

/**
 * Passes on one slice of bytes in each turn of the event loop for all strangers together. Their IP addresses take
 * turns.
 */
export class Strangers {
  /** The connections that are not yet trusted, oldest first. */
  readonly #all = new Set<Visit>();
  /** The connections that have bytes to pass on, by IP address. The first address has the next turn. */
  readonly #waiting = new Map<string, Set<Visit>>();
  /** The IP addresses that have sent the right token before. */
  readonly #known = new Set<string>();
  readonly #onSlice: () => void;
  #isTurnTaken = false;

  constructor(onSlice: () => void) {
    this.#onSlice = onSlice;
  }

  admit(socket: Socket): Visit {
    const visit = new Visit(socket, (asking) => this.#enqueue(asking));
    this.#all.add(visit.on('close', () => this.#forget(visit)));
    if (this.#all.size > MAX_STRANGERS) this.#makeRoom();
    return visit;
  }

  trust(visit: Visit): void {
    visit.isTrusted = true;
    this.#all.delete(visit);
    if (this.#known.size >= MAX_KNOWN_ADDRESSES) this.#known.clear();
    this.#known.add(visit.address);
  }

  /** Drops the oldest connection of the address that has the most, so that a flood pushes out only its own connections. */
  #makeRoom(): void {
    const counts = new Map<string, number>();
    for (const { address } of this.#all)
      counts.set(address, (counts.get(address) ?? (this.#known.has(address) ? -BROWSER_CONNECTIONS : 0)) + 1);
    const most = Math.max(...counts.values());
    const visit = [...this.#all].find(({ address }) => counts.get(address) === most) as Visit;
    this.#forget(visit.destroy());
  }

  #forget(visit: Visit): void {
    this.#all.delete(visit);
    const queue = this.#waiting.get(visit.address);
    if (queue?.delete(visit) && queue.size === 0) this.#waiting.delete(visit.address);
  }

  #enqueue(visit: Visit): void {
    if (visit.destroyed) return;
    this.#waiting.set(visit.address, (this.#waiting.get(visit.address) ?? new Set<Visit>()).add(visit));
    if (!this.#isTurnTaken) this.#takeTurn();
  }

  #takeTurn(): void {
    this.#isTurnTaken = this.#waiting.size > 0;
    if (!this.#isTurnTaken) return;
    const [[address, queue]] = this.#waiting;
    const [visit] = queue;
    queue.delete(visit);
    this.#waiting.delete(address);
    if (queue.size > 0) this.#waiting.set(address, queue);
    setImmediate(() => this.#takeTurn());
    this.#onSlice();
    visit.passOn();
  }
}
