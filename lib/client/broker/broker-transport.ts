import { once } from 'node:events';
import type { BrokerSettings } from '../../api/broker.js';
import { toCommand, type AskedValue, type Checked, type Command } from '../../api/command.js';
import { BOARD_ID, type DeviceState } from '../../api/device.js';
import { BoardError, toBoardError } from '../../api/errors.js';
import { isOn, offValueOf } from '../../api/kinds.js';
import type { BoardSummary, Transport, Watcher } from '../../api/transport.js';
import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { Connection, newClientId } from '../../mqtt/wire/connection.js';
import { prepareToConnect } from '../../mqtt/wire/prepare.js';
import { Topics } from '../../mqtt/wire/topics.js';
import { exchange } from './exchange.js';
import { Fleet } from './fleet.js';
import type { KnownBoard } from './known-board.js';
import { watchFleet } from './watch.js';

interface BrokerOptions {
  /** Whether commands are meant for simulated boards only. */
  simulated: boolean;
  warn(this: void, message: string): void;
}

interface Found {
  fleet: Fleet;
  board: KnownBoard;
  name: string;
}

function noBoard(id: string): BoardError {
  return new BoardError('board_not_found', `the broker shows this user no board with the id ${show(id)}`);
}

/**
 * Reaches the boards on a broker. It connects at the first call, and reconnects at the first call after losing the
 * connection.
 */
export class BrokerTransport implements Transport {
  readonly namesBoards = true;
  readonly #settings: BrokerSettings;
  readonly #options: BrokerOptions;
  readonly #topics: Topics;
  readonly #clientId = newClientId();
  #fleet: Promise<Fleet> | undefined;
  #commands = 0;

  /** Rejects if a file that the settings name cannot be used, or the mqtt package is missing. */
  static async create(
    settings: BrokerSettings,
    need: string,
    options: BrokerOptions,
  ): Promise<BrokerTransport> {
    await prepareToConnect(settings, need);
    return new BrokerTransport(settings, options);
  }

  private constructor(settings: BrokerSettings, options: BrokerOptions) {
    this.#settings = settings;
    this.#options = options;
    this.#topics = new Topics(settings);
  }

  connect(): Promise<unknown> {
    return this.#follow([]);
  }

  async boards(ids: readonly string[] = []): Promise<BoardSummary[]> {
    const fleet = await this.#follow(ids.length > 0 ? ids : undefined);
    const boards = ids.length > 0 ? ids.map((id) => this.#board(fleet, id)) : fleet.boards;
    return boards.map((board) => board.summary());
  }

  async list(): Promise<DeviceState[]> {
    const { boards } = await this.#follow();
    return boards.flatMap((board) => board.names.map((name) => board.state(name)));
  }

  async get(given: string): Promise<DeviceState> {
    const { board, name } = await this.#find(given);
    return board.state(name);
  }

  async set(given: string, command: Command): Promise<DeviceState> {
    const { fleet, board, name } = await this.#plan(given, command);
    const before = board.state(name);
    const reading = await exchange(fleet, {
      board,
      name,
      command,
      topic: this.#topics.ofDevice(board.id, name, 'set'),
      responseTopic: this.#topics.ofReplies(board.id, this.#clientId),
      correlationData: Buffer.from(`${++this.#commands}`),
    });
    return { ...before, ...reading, problem: undefined };
  }

  async check(given: string, command: Command): Promise<Checked> {
    const { board, name, asked } = await this.#plan(given, command);
    const state = board.state(name);
    const isOff =
      asked === 'toggle' ? isOn(state) : asked !== undefined && asked === offValueOf(state.exposes);
    return { name: state.name, interlocked_with: state.interlocked_with, turns_off: isOff };
  }

  async release(given: string): Promise<never> {
    await this.#find(given);
    throw new BoardError(
      'not_a_bare_line',
      `${given} is a device of a board file, and is held until its service stops`,
    );
  }

  async watch(names: readonly string[], watcher: Watcher, signal?: AbortSignal): Promise<never> {
    const found = await Promise.all(names.map((name) => this.#find(name)));
    const fleet = found.at(0)?.fleet ?? (await this.#follow());
    signal?.throwIfAborted();
    if (!fleet.connection.isOpen) throw await fleet.connection.closed;
    const stop = watchFleet(fleet, names, watcher);
    try {
      const [reason] = (await once(fleet, 'end', { signal })) as [Error];
      throw reason;
    } finally {
      stop();
    }
  }

  async close(): Promise<void> {
    await (await this.#fleet?.catch(() => undefined))?.connection.close();
  }

  async #follow(ids?: readonly string[]): Promise<Fleet> {
    const wrong = ids?.find((id) => !BOARD_ID.test(id));
    if (wrong !== undefined) throw noBoard(wrong);
    const fleet = await (this.#fleet ??= this.#connect());
    await fleet.connection.opened;
    await fleet.follow(ids);
    return fleet;
  }

  async #connect(): Promise<Fleet> {
    const forget = (): void => (this.#fleet = undefined);
    const opening = Connection.open(this.#settings, { clientId: this.#clientId });
    opening.then(({ closed }) => closed).then(forget, forget);
    return new Fleet(await opening, this.#topics, this.#options.warn);
  }

  #board(fleet: Fleet, id: string): KnownBoard {
    const board = fleet.board(id);
    if (board) return board;
    throw noBoard(id);
  }

  async #find(given: string): Promise<Found> {
    const [, id, name] = /^([^/]+)\/([^/]+)$/.exec(given) ?? [];
    if (!id)
      throw new BoardError(
        'invalid_argument',
        `on a broker, a device is named board/device, not ${show(given)}`,
      );
    const fleet = await this.#follow([id]);
    const board = this.#board(fleet, id);
    if (board.device(name)) return { fleet, board, name };
    const { problem } = board.summary();
    const advice = problem ? `: ${problem}` : didYouMean(nearMatches(name, board.names));
    throw new BoardError('device_not_found', `${id} has no device named ${show(name)}${advice}`);
  }

  /**
   * Checks a command on the client, so that several can be checked before the first is sent. The board checks it again.
   */
  async #plan(given: string, command: Command): Promise<Found & { asked: AskedValue | undefined }> {
    const found = await this.#find(given);
    const { board, name } = found;
    const state = board.state(name);
    let asked;
    try {
      asked = toCommand(command, state).value;
    } catch (error) {
      throw toBoardError(error);
    }
    if (this.#options.simulated && !board.isSimulated)
      throw new BoardError(
        'not_simulated',
        `${board.id} drives real lines, and the command was for the simulator`,
      );
    if (!board.saysOnline)
      throw new BoardError('not_sent', `${board.id} is offline, so nothing was sent to it`);
    if (asked !== offValueOf(state.exposes) && state.value === null && board.isFailing(name))
      throw new BoardError('offline', `${given} is offline: ${state.problem}`);
    return { ...found, asked };
  }
}
