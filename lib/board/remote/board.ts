import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { show } from '../../common/arguments.js';
import type { Assisted } from '../assistant/assisted.js';
import type { Change, Policy } from '../assistant/policy.js';
import type { Reservation } from '../assistant/reservation.js';
import { Waits } from '../assistant/waits.js';
import type { DeviceState } from '../model/api.js';
import type { BoardEvents } from '../model/board.js';
import { NoAnswer, PATIENCE_MS, type BoardClient, type BoardSummary, type Order } from '../model/client.js';
import { isSettable } from '../model/command.js';
import { Refusal } from '../model/refusal.js';
import { Scope, type AllowedDevices } from './allowed.js';
import { nextEdge } from './edges.js';
import { Mirror } from './mirror.js';
import { withRemoteSuggestion } from './refusals.js';
import { Reservations } from './reservations.js';
import { describeDevice, describeNode } from './views.js';

/** A board's devices come all at once, and are told of together. */
const LIST_DELAY_MS = 250;

type Call = Pick<Change, 'tool' | 'arguments'>;

export interface Target {
  state: DeviceState;
  scope: Scope;
}

function notAllowed(what: string, kind: string, listing: string): Refusal {
  const message = `${show(what)} is not one of the ${kind} that this server may use`;
  return new Refusal('not_allowed', message, `See ${listing}; only the board's owner can add to them.`);
}

function clientHasGone(): Refusal {
  return new Refusal('cancelled', 'the client has gone');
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
  readonly #reservations: Reservations;
  readonly #changes = new Set<Promise<unknown>>();
  /** For each device, the number of the latest write that has been sent. */
  readonly #sent = new Map<string, number>();
  /** For each device, the number that the writes had reached when its reservation last expired. */
  readonly #expiredAt = new Map<string, number>();
  /** For each change that is waiting for the audit log, the function that cancels it. */
  readonly #logWaits = new Set<() => void>();
  #writes = 0;
  #isEnding = false;

  constructor(policy: Policy, client: BoardClient, allowed: AllowedDevices) {
    super();
    this.policy = policy;
    this.#client = client;
    this.#allowed = allowed;
    this.mirror = new Mirror(client, () => this.#scope());
    this.#reservations = new Reservations(client, this.mirror, policy.audit, {
      changed: (name) => this.emit('state', name),
      // An on that is still waiting for the log must not outlive its reservation.
      expired: (name) => this.#expiredAt.set(name, this.#writes),
    });
    let listTimer: NodeJS.Timeout | undefined;
    this.mirror.on(
      'list',
      () => (listTimer = listTimer?.refresh() ?? setTimeout(() => this.emit('list'), LIST_DELAY_MS)),
    );
    this.mirror.on('change', ({ name }) => this.emit('state', name));
    this.mirror.on('lost', () => this.mirror.devices.forEach((_, name) => this.emit('state', name)));
  }

  /** None waits for another, whose board may be silent. `write` keeps each device's in order. */
  inTurn<Result>(change: () => Result | Promise<Result>): Promise<Result> {
    const result = Promise.resolve().then(change);
    const settled: Promise<unknown> = result.catch(() => undefined).then(() => this.#changes.delete(settled));
    this.#changes.add(settled);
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
    this.#isEnding = true;
    for (const cancel of this.#logWaits) cancel();
    // A client may leave straight after it has asked for a turn-off.
    await Promise.race([Promise.all(this.#changes), sleep(PATIENCE_MS)]);
    const failures = await this.#reservations.endAll(reason);
    this.mirror.end();
    await Promise.all([this.#client.close(), this.policy.audit.finish()]);
    return failures;
  }

  async list(): Promise<object[]> {
    return (await this.#targets()).map((target) => this.describe(target));
  }

  /** The only way from a client's words to a device. */
  async find(given: string): Promise<Target> {
    if (this.#allowed.size === 0) throw notAllowed(given, 'devices', 'list_gpio_devices');
    if (this.#client.namesBoards && !given.includes('/'))
      throw new Refusal(
        'not_allowed',
        `a device is named board/device, not ${show(given)}`,
        'See list_gpio_devices.',
      );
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
    return describeDevice(state, scope, this.#reservations.of(state.name)?.until ?? null);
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
  async write(given: string, order: Order, call: Call, signal: AbortSignal): Promise<Target> {
    const number = ++this.#writes;
    const { state: before, scope } = await this.find(given);
    const { name } = before;
    await this.#client.check(name, order);
    const requireStillWanted = (): void => {
      if (number < (this.#sent.get(name) ?? 0)) throw new Refusal('overtaken', 'a later write came first');
      if (order.value === 0) return;
      if (number <= (this.#expiredAt.get(name) ?? 0))
        throw new Refusal('overtaken', 'its reservation expired first');
      if (this.#isEnding || signal.aborted) throw clientHasGone();
      for (const each of [name, ...(before.interlocked_with ?? [])])
        this.policy.requireUnreserved(this.#booked(each), call.arguments);
    };
    requireStillWanted();
    await this.#authorize(before, call, order.value === 0 ? 'restores' : 'drives');
    // The log may have taken seconds.
    requireStillWanted();
    this.#sent.set(name, number);
    try {
      const state = await this.#client.set(name, order);
      this.#reservations.noteWrite(before, order.value);
      return { state, scope };
    } catch (error) {
      if (error instanceof NoAnswer && order.value !== 0) this.#reservations.noteWrite(before, order.value);
      throw error;
    }
  }

  /** `change` takes or releases it. */
  async changeReservation(
    { state }: Target,
    call: Call,
    change: (reservation: Reservation) => void,
  ): Promise<void> {
    await this.#authorize(state, call, 'books');
    // Another caller may have reserved it while this one waited for the log.
    this.policy.requireUnreserved(this.#booked(state.name), call.arguments);
    change(this.#reservations.open(state.name));
  }

  #booked(name: string): Change['device'] {
    const reservation = this.#reservations.of(name);
    return reservation && { name, reservation };
  }

  /** The end of the server cancels a wait for the log, so that the last offs need not wait behind it. */
  #authorize(state: DeviceState, call: Call, effect: Change['effect']): Promise<void> | undefined {
    const logged = this.policy.authorize({ ...call, line: state, device: this.#booked(state.name), effect });
    if (!logged) return undefined;
    return new Promise((resolve, reject) => {
      const cancel = (): void => reject(clientHasGone());
      if (this.#isEnding) cancel();
      this.#logWaits.add(cancel);
      void logged.then(resolve, reject).then(() => this.#logWaits.delete(cancel));
    });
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
