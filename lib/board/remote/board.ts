import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { show } from '../../common/arguments.js';
import type { Assisted } from '../assistant/assisted.js';
import type { Change, Policy } from '../assistant/policy.js';
import { Reservation } from '../assistant/reservation.js';
import { Waits } from '../assistant/waits.js';
import type { DeviceState } from '../model/api.js';
import type { BoardEvents } from '../model/board.js';
import type { BoardClient, BoardSummary, Order } from '../model/client.js';
import { isSettable } from '../model/command.js';
import { Refusal } from '../model/refusal.js';
import { Scope, type AllowedDevices } from './allowed.js';
import { nextEdge } from './edges.js';
import { Mirror } from './mirror.js';
import { withRemoteSuggestion } from './refusals.js';
import { describeDevice, describeNode } from './views.js';

/** Long enough for a command to be on its way. One that waits for its answer must not hold up a turn-off. */
const TURN_MS = 250;

export interface Target {
  state: DeviceState;
  scope: Scope;
}

function notAllowed(what: string, kind: string, listing: string): Refusal {
  const message = `${show(what)} is not one of the ${kind} that this server may use`;
  return new Refusal('not_allowed', message, `See ${listing}; only the board's owner can add to them.`);
}

/** The devices that an assistant may use on a service, or on a broker's boards. It holds no line itself. */
export class RemoteBoard extends EventEmitter<BoardEvents> implements Assisted {
  readonly policy: Policy;
  readonly borrowsRealLines = false;
  readonly mirror: Mirror;
  readonly explain = withRemoteSuggestion;
  readonly #client: BoardClient;
  readonly #allowed: AllowedDevices;
  readonly #waits = new Waits();
  readonly #turns = new Map<string, Promise<unknown>>();
  readonly #reservations = new Map<string, Reservation>();
  /** Those that this server may have left on, with their lines. */
  readonly #leftOn = new Map<string, string>();

  constructor(policy: Policy, client: BoardClient, allowed: AllowedDevices) {
    super();
    this.policy = policy;
    this.#client = client;
    this.#allowed = allowed;
    this.mirror = new Mirror(client, () => this.#scope());
    let listTimer: NodeJS.Timeout | undefined;
    // A board's devices come all at once.
    this.mirror.on(
      'list',
      () => (listTimer = listTimer?.refresh() ?? setTimeout(() => this.emit('list'), TURN_MS)),
    );
    this.mirror.on('change', ({ name }) => this.emit('state', name));
    this.mirror.on('lost', () => this.mirror.devices.forEach((_, name) => this.emit('state', name)));
  }

  inTurn<Result>(change: () => Result | Promise<Result>, device = ''): Promise<Result> {
    const key = this.#client.namesBoards ? device : device.slice(device.indexOf('/') + 1);
    const started = this.#turns.get(key) ?? Promise.resolve();
    const result = started.then(change);
    const turn = started.then(async () => {
      await Promise.race([result.catch(() => undefined), sleep(TURN_MS)]);
      if (this.#turns.get(key) === turn) this.#turns.delete(key);
    });
    this.#turns.set(key, turn);
    return result;
  }

  async catalogue(): Promise<{ name: string; description: string }[]> {
    return (await this.#targets().catch(() => [])).map(({ state }) => ({
      name: state.name,
      description: state.type,
    }));
  }

  async stateOf(name: string): Promise<object | undefined> {
    try {
      return this.describe(await this.find(name));
    } catch (error) {
      if (error instanceof Refusal && /^not_allowed$|_not_found$/.test(error.type)) return undefined;
      throw error;
    }
  }

  condition(): object {
    const { devices, problem } = this.mirror;
    const failing = [...devices.values()].filter(({ state }) => state.stale || state.problem !== undefined);
    return {
      status: failing.length === 0 && problem === undefined ? 'ok' : 'degraded',
      problem,
      failing_devices: failing.map(({ state }) => state.name),
      role: this.policy.role,
      changes_per_second: this.policy.rate,
      devices: devices.size,
    };
  }

  async end(reason: string): Promise<Error[]> {
    const failures = await Promise.all(
      [...this.#reservations.keys()].map((name) => this.#restore(name, reason)),
    );
    this.mirror.end();
    await this.#client.close();
    return failures.filter((failure) => failure !== undefined);
  }

  async list(): Promise<object[]> {
    return (await this.#targets()).map((target) => this.describe(target));
  }

  /** The only way from a client's words to a device. */
  async find(given: string): Promise<Target> {
    if (this.#allowed.size === 0) throw notAllowed(given, 'devices', 'list_gpio_devices');
    const scope = await this.#scope();
    const name = scope.nameOf(given);
    if (!scope.has(name)) throw notAllowed(given, 'devices', 'list_gpio_devices');
    // The service's own message could name devices that are not allowed.
    const state = await this.#client.get(name).catch((error: unknown) => {
      if (!(error instanceof Refusal && /^(device|line|chip)_/.test(error.type))) throw error;
    });
    // A bare line has other spellings, under which `--allow` does not know it.
    if (state?.name === name) return { state, scope };
    throw new Refusal(
      'device_not_found',
      `there is no device named ${show(given)}`,
      'See list_gpio_devices.',
    );
  }

  describe({ state, scope }: Target): object {
    return describeDevice(state, scope, this.#reservations.get(state.name)?.until ?? null);
  }

  async nodes(): Promise<object[]> {
    const [boards, targets] = await Promise.all([this.#client.boards(), this.#targets()]);
    const counts = new Map<string, number>();
    for (const { state, scope } of targets)
      counts.set(scope.boardOf(state.name), (counts.get(scope.boardOf(state.name)) ?? 0) + 1);
    return boards
      .filter(({ id }) => this.#allowed.covers(id))
      .map((board) => ({ ...this.#describeNode(board), devices: counts.get(board.id) ?? 0 }));
  }

  async node(id: string): Promise<object> {
    if (!this.#allowed.covers(id)) throw notAllowed(id, 'boards', 'discover_nodes');
    const [[board], targets] = await Promise.all([this.#client.boards([id]), this.#targets()]);
    const own = targets.filter(({ state, scope }) => scope.boardOf(state.name) === id);
    return { ...this.#describeNode(board), devices: own.map((target) => this.describe(target)) };
  }

  waitForEdge(
    { state }: Target,
    edge: Parameters<typeof nextEdge>[2],
    signal: AbortSignal,
  ): ReturnType<typeof nextEdge> {
    if (isSettable(state))
      throw new Refusal('not_an_input', 'only an input has edges to wait for', 'Use read_gpio_pin.');
    return this.#waits.during(() => nextEdge(this.mirror, state, edge, signal));
  }

  /** The board times a duration, so it ends whatever becomes of this process. */
  async write(target: Target, order: Order, call: Pick<Change, 'tool' | 'arguments'>): Promise<Target> {
    const { name, address } = target.state;
    await this.#client.check(name, order);
    this.#authorize(target, call, order.value === 0 ? 'restores' : 'drives');
    if (order.value !== 0) this.#leftOn.set(name, address);
    const state = await this.#client.set(name, order);
    if (order.value === 0) this.#leftOn.delete(name);
    return { ...target, state };
  }

  /** The caller may then take or release it. */
  reservationOf(target: Target, call: Pick<Change, 'tool' | 'arguments'>): Reservation {
    const { name } = target.state;
    this.#authorize(target, call, 'books');
    const reservation =
      this.#reservations.get(name) ??
      new Reservation(
        () => void this.#restore(name, 'reservation expired'),
        () => {
          if (reservation.until === null) this.#reservations.delete(name);
          else this.#reservations.set(name, reservation);
          this.emit('state', name);
        },
      );
    return reservation;
  }

  #authorize({ state }: Target, call: Pick<Change, 'tool' | 'arguments'>, effect: Change['effect']): void {
    const reservation = this.#reservations.get(state.name);
    this.policy.authorize({
      ...call,
      line: state,
      device: reservation && { name: state.name, reservation },
      effect,
    });
  }

  /** Only what this server turned on, since others use the devices too. */
  async #restore(name: string, reason: string): Promise<Error | undefined> {
    const line = this.#leftOn.get(name);
    if (!this.#leftOn.delete(name)) return undefined;
    const error = await this.#client.set(name, { value: 0 }).then(() => undefined, withRemoteSuggestion);
    this.policy.audit.attempt({ event: 'restore', device: name, line, value: 0, reason, error });
    return error;
  }

  #describeNode(board: BoardSummary): object {
    return describeNode(board, (name) => this.#allowed.covers(board.id, name));
  }

  /** Asked each time, since the service may have been started again with another id. */
  async #scope(): Promise<Scope> {
    return new Scope(
      this.#allowed,
      this.#client.namesBoards ? undefined : (await this.#client.boards())[0].id,
    );
  }

  async #targets(): Promise<Target[]> {
    const [scope, states] = await Promise.all([this.#scope(), this.#client.list()]);
    return states.filter(({ name }) => scope.has(name)).map((state) => ({ state, scope }));
  }
}
