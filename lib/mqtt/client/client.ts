import type { Checked, DeviceState } from '../../board/model/api.js';
import type { BrokerSettings } from '../../board/model/broker.js';
import {
  NoAnswer,
  type BoardClient,
  type BoardSummary,
  type Order,
  type Watcher,
} from '../../board/model/client.js';
import { longestOnMs, toCommand } from '../../board/model/command.js';
import { BOARD_ID } from '../../board/model/device.js';
import { Refusal, toRefusal } from '../../board/model/refusal.js';
import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { Connection, newClientId } from '../wire/connection.js';
import { readCredentials } from '../wire/credentials.js';
import { Topics } from '../wire/topics.js';
import { exchange } from './exchange.js';
import { Fleet } from './fleet.js';
import type { KnownBoard } from './known-board.js';
import { watchFleet } from './watch.js';

export interface BrokerClientOptions {
  /** Whether commands are meant for simulated boards only. */
  simulated: boolean;
  warn(this: void, message: string): void;
}

interface Found {
  fleet: Fleet;
  board: KnownBoard;
  name: string;
}

function noBoard(id: string): Refusal {
  return new Refusal('board_not_found', `the broker shows this user no board with the id ${show(id)}`);
}

/** The boards on a broker. It connects at the first call, and again at the first after a loss. */
export class BrokerClient implements BoardClient {
  readonly namesBoards = true;
  readonly #settings: BrokerSettings;
  readonly #options: BrokerClientOptions;
  readonly #topics: Topics;
  readonly #clientId = newClientId();
  #fleet: Promise<Fleet> | undefined;
  #commands = 0;

  /** Rejects with a `Refusal` if a file that the settings name cannot be used. */
  static async create(settings: BrokerSettings, options: BrokerClientOptions): Promise<BrokerClient> {
    await readCredentials(settings);
    return new BrokerClient(settings, options);
  }

  private constructor(settings: BrokerSettings, options: BrokerClientOptions) {
    this.#settings = settings;
    this.#options = options;
    this.#topics = new Topics(settings);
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

  async set(given: string, order: Order): Promise<DeviceState> {
    const { fleet, board, name } = await this.#plan(given, order);
    const before = board.state(name);
    const value = await exchange(fleet, {
      board,
      name,
      order,
      topic: this.#topics.ofDevice(board.id, name, 'set'),
      responseTopic: this.#topics.ofReplies(board.id, this.#clientId),
      correlationData: Buffer.from(`${++this.#commands}`),
    });
    return { ...before, value, problem: undefined };
  }

  async check(given: string, order: Order): Promise<Checked> {
    const { board, name } = await this.#plan(given, order);
    return board.state(name);
  }

  async release(given: string): Promise<never> {
    await this.#find(given);
    throw new Refusal(
      'not_a_bare_line',
      `${given} is a device of a board file, and is held until its service stops`,
    );
  }

  async watch(names: readonly string[], take: Watcher): Promise<never> {
    const found = await Promise.all(names.map((name) => this.#find(name)));
    const fleet = found.at(0)?.fleet ?? (await this.#follow());
    watchFleet(fleet, names, take);
    throw await fleet.connection.closed;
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
      throw new Refusal(
        'invalid_argument',
        `on a broker, a device is named board/device, not ${show(given)}`,
      );
    const fleet = await this.#follow([id]);
    const board = this.#board(fleet, id);
    if (board.device(name)) return { fleet, board, name };
    const { problem } = board.summary();
    const advice = problem ? `: ${problem}` : didYouMean(nearMatches(name, board.names));
    throw new Refusal('device_not_found', `${id} has no device named ${show(name)}${advice}`);
  }

  /** The board checks again. Checking here lets several commands be checked before the first is sent. */
  async #plan(given: string, order: Order): Promise<Found> {
    const found = await this.#find(given);
    const { board, name } = found;
    const state = board.state(name);
    try {
      toCommand(order, state, longestOnMs(state.pulse_ms, state.max_on_ms));
    } catch (error) {
      throw toRefusal(error);
    }
    if (this.#options.simulated && !board.isSimulated)
      throw new Refusal(
        'not_simulated',
        `${board.id} drives real lines, and the command was for the simulator`,
      );
    if (!board.saysOnline) throw new NoAnswer(`${board.id} is offline, so nothing was sent to it`);
    if (order.value !== 0 && state.value === null && board.isFailing(name))
      throw new Refusal('offline', `${given} is offline: ${state.problem}`);
    return found;
  }
}
