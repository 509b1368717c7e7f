import { EventEmitter } from 'node:events';
import type { Command, SentValue } from '../api/command.js';
import type { DeviceChange, DeviceState, Health } from '../api/device.js';
import { BoardError, toBoardError } from '../api/errors.js';
import type { Transport } from '../api/transport.js';
import { invalid, show } from '../common/arguments.js';
import { Follower, type FollowingWatcher } from './follower.js';
import { Sender } from './sender.js';

interface BoardClientEvents {
  /** A device has changed. When listening starts, and after each reconnection, it is emitted once for every device. */
  change: [device: DeviceChange];
  /** A reload has removed the device of this name, or a bare line was released. */
  remove: [name: string];
  /** The service or the broker is out of reach. The client keeps trying, and calls fail meanwhile. */
  disconnect: [error: BoardError];
  /** The service or the broker is in reach again. A `'change'` follows for every device. */
  connect: [];
}

const EVENT_NAMES = ['change', 'remove', 'disconnect', 'connect'] as const;
const BUTTON_EVENTS = ['press', 'release', 'hold', 'click', 'double', 'doubleClick'];
/** On and off are sent as booleans rather than 1 and 0, since off stops a cover, whereas 0 closes it. */
const WORDS = new Map<unknown, SentValue>([
  ['on', true],
  ['off', false],
  ...([true, false, 'open', 'close', 'stop'] as const).map((word) => [word, word] as const),
]);

function toName(name: unknown): string {
  if (typeof name === 'string' && name !== '') return name;
  throw invalid(`a device's name must be a string that is not empty, not ${show(name)}`);
}

function toFinite(value: unknown, what: string): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw invalid(`${what}, not ${show(value)}`);
}

/**
 * A board's devices, from `connect`. Every call rejects with a `BoardError`. A command is sent at most once, and is never
 * kept for a later connection.
 */
export class BoardClient extends EventEmitter<BoardClientEvents> {
  readonly #transport: Transport;
  readonly #sender: Sender;
  #follower: Follower | undefined;
  #wantsChanges = false;
  #isConnected = true;
  #isClosed = false;

  /** @internal */
  constructor(transport: Transport) {
    super();
    this.#transport = transport;
    this.#sender = new Sender(transport);
    this.#hookListeners();
  }

  /** @internal */
  override removeAllListeners(...event: [name?: unknown]): this {
    super.removeAllListeners(...(event as []));
    if (event.length === 0) this.#hookListeners();
    return this;
  }

  /** Resolves with all the devices. */
  list(): Promise<DeviceState[]> {
    return this.#call(() => this.#transport.list());
  }

  /** Resolves with one device. */
  get(name: string): Promise<DeviceState> {
    return this.#call(() => this.#transport.get(toName(name)));
  }

  /**
   * Sets an output or a thermostat to on or off, a dimmer or a cover to a share from 0 to 1, or a servo or a value to a
   * number. A cover also takes `'open'`, `'close'` and `'stop'`. It resolves with the device once the line has moved.
   */
  set(name: string, value: number | boolean | 'on' | 'off' | 'open' | 'close' | 'stop'): Promise<DeviceState>;
  set(name: string, value: unknown, third?: unknown): Promise<DeviceState> {
    return this.#send(name, () => {
      // Silently ignoring a duration would leave the relay on.
      if (third !== undefined) throw invalid('set takes no time: call pulse(name, durationMs)');
      return {
        value:
          WORDS.get(value) ??
          toFinite(value, 'a value is a number, true, false, "on", "off", "open", "close" or "stop"'),
      };
    });
  }

  /** Turns a device off if it is on, and otherwise on. The board decides which, and a dimmer returns to its last level. */
  toggle(name: string): Promise<DeviceState> {
    return this.#send(name, () => ({ value: 'toggle' }));
  }

  /** Turns a device on, and resolves. The board turns it off after `durationMs` milliseconds, even if this program has ended. */
  pulse(name: string, durationMs: number): Promise<DeviceState> {
    return this.#send(name, () => ({
      value: true,
      duration_ms: toFinite(durationMs, 'durationMs must be a number'),
    }));
  }

  /** Sets the value that a device is to regulate to. A device that has no target refuses it. */
  setTarget(name: string, target: number): Promise<DeviceState> {
    return this.#send(name, () => ({ target: toFinite(target, 'a target must be a number') }));
  }

  /** Resolves with the board's health. Through a broker, `board` is its id, and it rejects if that board is not online. */
  health(board?: string): Promise<Health> {
    return this.#call(async () => {
      if (board === undefined && this.#transport.namesBoards)
        throw invalid("through a broker, health needs a board's id");
      const [{ id, status, health }] = await this.#transport.boards(board === undefined ? [] : [board]);
      if (status === 'online' && health) return health;
      throw new BoardError(
        'offline',
        status === 'online' ? `${id} has published no health` : `${id} is ${status}`,
      );
    });
  }

  /** Waits for the answers to the commands so far, and disconnects. It switches nothing. Calling it again does nothing. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#followIfListened();
    await this.#sender.settled();
    await this.#transport.close();
  }

  /** Calls `close()`, at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #send(name: string, commandOf: () => Command): Promise<DeviceState> {
    return this.#call(() => this.#sender.send(toName(name), commandOf()));
  }

  async #call<Result>(ask: () => Promise<Result>): Promise<Result> {
    if (this.#isClosed) throw new BoardError('closed', 'this client has been closed');
    try {
      const result = await ask();
      this.#follower?.wake();
      return result;
    } catch (error) {
      throw toBoardError(error);
    }
  }

  /**
   * Keeps an event stream open only while there are listeners, so that a program with none can exit by itself on a
   * socket.
   */
  #hookListeners(): void {
    const followLater = (): void => queueMicrotask(() => this.#followIfListened());
    (this as EventEmitter).on('newListener', followLater).on('removeListener', followLater);
    (this as EventEmitter).on('newListener', (name) => {
      // Refuse the names of a Button's events, since such a listener would never be called.
      if (BUTTON_EVENTS.includes(name as string))
        throw new BoardError(
          'invalid_argument',
          `a client emits no ${show(name)}: listen for "change", and look at its event_type`,
        );
    });
    followLater();
  }

  #followIfListened(): void {
    const isListened = !this.#isClosed && EVENT_NAMES.some((name) => this.listenerCount(name) > 0);
    const wantedChanges = this.#wantsChanges;
    this.#wantsChanges = this.listenerCount('change') > 0;
    // The first listener for changes needs the present values, which only a new stream gives.
    if (!isListened || (this.#wantsChanges && !wantedChanges)) {
      this.#follower?.stop();
      this.#follower = undefined;
    }
    if (isListened) this.#follower ??= new Follower(this.#transport, this.#watcher());
  }

  #watcher(): FollowingWatcher {
    // Emit in a microtask, so that a listener that throws is an uncaught exception, and is not mistaken for a lost
    // connection.
    const later = (emit: () => void): void => queueMicrotask(() => this.#isClosed || emit());
    return {
      opened: () => {
        if (!this.#isConnected) later(() => this.emit('connect'));
        this.#isConnected = true;
      },
      changed: (change) => later(() => this.emit('change', change)),
      removed: ({ name }) => later(() => this.emit('remove', name)),
      lost: (error) => {
        if (this.#isConnected) later(() => this.emit('disconnect', error));
        this.#isConnected = false;
      },
    };
  }
}
