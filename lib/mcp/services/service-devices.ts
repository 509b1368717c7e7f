import { EventEmitter } from 'node:events';
import type { BoardEvents } from '../../api/board-api.js';
import { toValue, type Command } from '../../api/command.js';
import type { DeviceState } from '../../api/device.js';
import { hasType, type BoardError } from '../../api/errors.js';
import { offValueOf, type Value } from '../../api/kinds.js';
import type { Transport } from '../../api/transport.js';
import type { Audit } from '../../board/storage/audit.js';
import { show } from '../../common/arguments.js';
import { History } from '../../common/history.js';
import type { DeviceSource, Edge, Target } from '../policy/source.js';
import { hasNoEdges, refusal } from '../policy/suggestions.js';
import { Scope, type AllowedDevices } from './allowed.js';
import { nextEdge } from './edges.js';
import { LeftOn } from './left-on.js';
import { Mirror } from './mirror.js';
import { describeDevice, describeNode, explainServiceError } from './views.js';

/** A board's devices arrive in a burst, so a change to the list is announced only after this much quiet. */
const LIST_DELAY_MS = 250;
/** The error types with which a service says that it has no such device or bare line. */
const UNKNOWN_NAME = [
  'device_not_found',
  'line_not_found',
  'line_ambiguous',
  'chip_not_found',
  'chip_removed',
] as const;

type Found = Target & { state: DeviceState; scope: Scope };

function notAllowed(what: string, kind: string, listing: string): BoardError {
  const message = `${show(what)} is not one of the ${kind} that this server may use`;
  return refusal('not_allowed', message, `See ${listing}; only the board's owner can add to them.`);
}

function targetOf(state: DeviceState, scope: Scope): Found {
  const { name, address, type, exposes, interlocked_with: rivals = [] } = state;
  return {
    name,
    address,
    offValue: offValueOf(exposes),
    rivals,
    summary: type,
    view: describeDevice(state, scope),
    state,
    scope,
  };
}

/** The devices that an assistant may use on a service, or on a broker's boards. It holds no line itself. */
export class ServiceDevices
  extends EventEmitter<Pick<BoardEvents, 'state' | 'list'>>
  implements DeviceSource<Found>
{
  readonly mirror: Mirror;
  readonly explain = explainServiceError;
  readonly #transport: Transport;
  readonly #allowed: AllowedDevices;
  readonly #leftOn: LeftOn;

  constructor(transport: Transport, allowed: AllowedDevices, audit: Audit) {
    super();
    this.#transport = transport;
    this.#allowed = allowed;
    this.mirror = new Mirror(transport, () => this.#scope());
    this.#leftOn = new LeftOn(transport, this.mirror, audit);
    let listTimer: NodeJS.Timeout | undefined;
    this.mirror.on(
      'list',
      () => (listTimer = listTimer?.refresh() ?? setTimeout(() => this.emit('list'), LIST_DELAY_MS)),
    );
    this.mirror.on('change', ({ name }) => this.emit('state', name));
    this.mirror.on('lost', () => this.mirror.devices.forEach((_, name) => this.emit('state', name)));
  }

  async list(): Promise<Found[]> {
    const [scope, states] = await Promise.all([this.#scope(), this.#transport.list()]);
    return states.filter(({ name }) => scope.has(name)).map((state) => targetOf(state, scope));
  }

  async find(given: string): Promise<Found> {
    if (this.#allowed.size === 0) throw notAllowed(given, 'devices', 'list_gpio_devices');
    if (this.#transport.namesBoards && !given.includes('/'))
      throw refusal(
        'not_allowed',
        `a device is named board/device, not ${show(given)}`,
        'See list_gpio_devices.',
      );
    const scope = await this.#scope();
    const name = scope.nameOf(given);
    if (!scope.has(name)) throw notAllowed(given, 'devices', 'list_gpio_devices');
    // Drop the service's own "not found" message, which could name devices that are not allowed.
    const state = await this.#transport.get(name).catch((error: unknown) => {
      if (!hasType(error, ...UNKNOWN_NAME)) throw error;
    });
    // Accept only a device's exact name, since a bare line's other spellings would get around `--allow`.
    if (state?.name === name) return targetOf(state, scope);
    throw refusal('device_not_found', `there is no device named ${show(given)}`, 'See list_gpio_devices.');
  }

  async check({ name, state }: Found, command: Command): Promise<Command<Value>> {
    await this.#transport.check(name, command);
    return command.target === undefined ? { ...command, value: toValue(command.value, state) } : command;
  }

  /** Sets a device. The board times any duration, so the output goes off even if this process dies. */
  async set({ name, state, scope, offValue }: Found, command: Command<Value>): Promise<Found> {
    const { value } = command;
    try {
      const after = await this.#transport.set(name, command);
      if (value !== undefined) this.#leftOn.noteWrite(state, value, after);
      return targetOf(after, scope);
    } catch (error) {
      if (hasType(error, 'no_answer') && value !== undefined && value !== offValue)
        this.#leftOn.noteWrite(state, value);
      throw error;
    }
  }

  turnOff(name: string, reason: string): unknown {
    return this.#leftOn.turnOff(name, reason);
  }

  readLine(): undefined {
    return undefined;
  }

  readings({ name }: Found): { history: History<object>; lostEvents: number } {
    const { history = new History<object>(), missed = 0 } = this.mirror.devices.get(name) ?? {};
    return { history, lostEvents: missed };
  }

  async nextEdge(
    given: string,
    wanted: Edge | 'both',
    signal: AbortSignal,
  ): Promise<{ edge: Edge } | undefined> {
    const { state } = await this.find(given);
    if (state.exposes.settable) throw hasNoEdges();
    const edge = await nextEdge(this.mirror, state, wanted, signal);
    return edge && { edge };
  }

  condition(): object {
    const { devices, problem } = this.mirror;
    const failing = [...devices.values()].filter(({ state }) => state.stale || state.problem !== undefined);
    return {
      status: failing.length === 0 && problem === undefined ? 'ok' : 'degraded',
      problem,
      failing_devices: failing.map(({ state }) => state.name),
      devices: devices.size,
    };
  }

  async end(reason: string, reserved: Promise<string[]>): Promise<Error[]> {
    const failures = await this.#leftOn.end(reason, await reserved);
    this.mirror.follower.stop();
    await this.#transport.close();
    return failures;
  }

  /** The boards on which devices are allowed, each with those devices. With an id, it gives only that board. */
  async nodes(id?: string): Promise<{ node: object; devices: Target[] }[]> {
    const allowed = this.#allowed;
    if (id !== undefined && !allowed.covers(id)) throw notAllowed(id, 'boards', 'discover_nodes');
    const [boards, targets] = await Promise.all([
      this.#transport.boards(id === undefined ? [] : [id]),
      this.list(),
    ]);
    const byBoard = new Map(boards.map((board): [string, Target[]] => [board.id, []]));
    for (const target of targets) byBoard.get(target.scope.boardOf(target.name))?.push(target);
    return boards
      .filter((board) => allowed.covers(board.id))
      .map((board) => ({
        node: describeNode(board, (name) => allowed.covers(board.id, name)),
        devices: byBoard.get(board.id) ?? [],
      }));
  }

  /** Makes the scope anew for each call, since the service may have restarted with another id. */
  async #scope(): Promise<Scope> {
    const transport = this.#transport;
    return new Scope(this.#allowed, transport.namesBoards ? undefined : (await transport.boards())[0].id);
  }
}
