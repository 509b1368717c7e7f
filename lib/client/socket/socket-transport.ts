// Calls the service's HTTP routes over its control socket.
import type { Checked, Command } from '../../api/command.js';
import type { DeviceState, Health } from '../../api/device.js';
import { BoardError, type Fault } from '../../api/errors.js';
import type { PageAccess } from '../../api/page.js';
import {
  PATIENCE_MS,
  type BoardSummary,
  type Reloaded,
  type Transport,
  type Watcher,
} from '../../api/transport.js';
import { show } from '../../common/arguments.js';
import { ignoringErrors } from '../../common/error.js';
import { parseObject } from '../../common/objects.js';
import { deviceNamesAt, namesFileOf } from '../../http/device-names.js';
import {
  namedSocket,
  privateSocket,
  requireSafeFolder,
  SIMULATED_HEADER,
  usualSockets,
  wantsSimulator,
} from '../../http/socket-path.js';
import { errnoOf } from '../../system/errno.js';
import { toExposes, UNKNOWN_KIND } from '../parts/exposes.js';
import { exchange, type Answer, type HttpRequest } from './exchange.js';

/** No service is listening, so one may be started. */
export class NoService extends BoardError {
  constructor(message: string) {
    super('not_sent', message);
  }
}

function withExposes<State extends DeviceState>(state: State): State {
  return { ...state, exposes: toExposes(state.exposes, state.type) ?? UNKNOWN_KIND };
}

function devicePath(name: string): string {
  return `/devices/${encodeURIComponent(name)}`;
}

/**
 * Sends a request, with a timeout. A command may wait for an interlock's long gap, so its timeout is extended for as
 * long as the service answers `/health`.
 */
async function patiently(request: HttpRequest): Promise<Answer> {
  const { connection, answer } = exchange(request);
  const giveUp = (): void => void connection.destroy(new Error(`it was silent for ${PATIENCE_MS / 1000} s`));
  const askIfAlive = async (): Promise<void> => {
    await (
      await patiently({ ...request, method: 'GET', path: '/health', body: undefined })
    ).read(() => undefined);
    timer.refresh();
  };
  const timer = setTimeout(() => (request.body ? void askIfAlive().catch(giveUp) : giveUp()), PATIENCE_MS);
  return answer.finally(() => clearTimeout(timer));
}

export class SocketTransport implements Transport {
  readonly namesBoards = false;
  /** The sockets to try. The first that has a service is used from then on. */
  #sockets: readonly string[];
  /** Where a service may be started if none is listening. */
  readonly ownSocket: string;

  constructor(option: string | undefined) {
    const named = namedSocket(option);
    this.#sockets = named ? [named] : usualSockets();
    this.ownSocket = named ?? privateSocket();
  }

  /**
   * Throws if a name is a stopped service's device. Call it before starting a service that would take that name for a
   * bare line.
   */
  requireNoDeviceAmong(names: readonly string[]): void {
    for (const socket of this.#sockets) {
      const name = deviceNamesAt(socket).find((each) => names.includes(each));
      if (name === undefined) continue;
      const advice = `start it, or if that board file is no longer in use, remove ${namesFileOf(socket)}`;
      throw new BoardError('not_sent', `${name} is a device of a service that is not running: ${advice}`);
    }
  }

  connect(): Promise<unknown> {
    return this.boards();
  }

  async list(): Promise<DeviceState[]> {
    return (await this.#call<DeviceState[]>('GET', '/devices')).map(withExposes);
  }

  async get(name: string): Promise<DeviceState> {
    return withExposes(await this.#call('GET', devicePath(name)));
  }

  async set(name: string, command: Command): Promise<DeviceState> {
    return withExposes(await this.#call('PUT', devicePath(name), command));
  }

  check(name: string, command: Command): Promise<Checked> {
    return this.#call('PUT', `${devicePath(name)}?dry_run`, command);
  }

  release(name: string): Promise<unknown> {
    return this.#call('DELETE', devicePath(name));
  }

  reload(): Promise<Reloaded> {
    return this.#call('POST', '/reload', {});
  }

  page(wantsNewToken: boolean): Promise<PageAccess> {
    return wantsNewToken ? this.#call('POST', '/page', {}) : this.#call('GET', '/page');
  }

  async boards(ids: readonly string[] = []): Promise<BoardSummary[]> {
    const health = await this.#call<Health>('GET', '/health');
    const { id, location, devices } = health;
    const other = ids.find((each) => each !== id);
    if (other !== undefined)
      throw new BoardError('board_not_found', `the service on this socket is ${id}, not ${show(other)}`);
    return [{ id, status: 'online', location, version: null, model: null, devices, health }];
  }

  async watch(names: readonly string[], watcher: Watcher, signal?: AbortSignal): Promise<never> {
    const query = names.map((name) => `name=${encodeURIComponent(name)}`).join('&');
    const answer = await this.#open('GET', `/events?${query}`);
    if (answer.status !== 200) await this.#read(answer);
    const end = (): void => answer.close();
    if (signal?.aborted) end();
    // The first values may have come with the answer, and a watcher that has stopped must not get them.
    signal?.throwIfAborted();
    signal?.addEventListener('abort', end);
    watcher.opened?.();
    let unread = '';
    await answer.read((text) => {
      const messages = (unread + text).split('\n\n');
      unread = messages.pop() as string;
      for (const message of messages) {
        const [, event, data] = /^(?:event: ([^\n]*)\n)?data: (.*)/s.exec(message) ?? [];
        const json = parseObject(data ?? '') as never;
        if (!json) continue;
        if (event === undefined) watcher.changed(withExposes(json));
        else if (event === 'removed' || event === 'missed') watcher[event]?.(json);
      }
    });
    signal?.removeEventListener('abort', end);
    throw new BoardError('no_answer', 'the service has stopped');
  }

  /** There is nothing to close, since each call has a connection of its own. */
  close(): Promise<void> {
    return Promise.resolve();
  }

  async #call<Result>(method: string, path: string, body?: object): Promise<Result> {
    return (await this.#read(await this.#open(method, path, body))) as Result;
  }

  async #read(answer: Answer): Promise<unknown> {
    let text = '';
    await answer.read((more) => (text += more));
    let body: { error?: Fault & { messages?: string[]; condition?: string } } | undefined;
    ignoringErrors(() => (body = JSON.parse(text) as object));
    if (body && answer.status === 200) return body;
    if (!body?.error)
      throw new BoardError('no_answer', `no proper answer came from ${show(this.#sockets[0])}`);
    const { type, message, messages, condition } = body.error;
    throw type === 'ending' ? new NoService(message) : new BoardError(type, message, { messages, condition });
  }

  async #open(method: string, path: string, body?: object): Promise<Answer> {
    // A service treats a request with no Host header as an old client's, and would refuse to set a cover for it.
    const headers = ['Host: localhost', ...(wantsSimulator() ? [`${SIMULATED_HEADER}: 1`] : [])];
    for (const socket of this.#sockets) {
      if (socket === privateSocket()) requireSafeFolder(socket);
      try {
        const answer = await patiently({ socket, method, path, headers, body });
        this.#sockets = [socket];
        return answer;
      } catch (error) {
        const errno = errnoOf(error);
        if (errno === 'ENOENT' || errno === 'ECONNREFUSED') continue;
        if (errno === 'EACCES')
          throw new BoardError(
            'permission_denied',
            `this user may not use ${show(socket)}: only its owner may, and for the system's service its group`,
          );
        const type = (error as NodeJS.ErrnoException).syscall === 'connect' ? 'not_sent' : 'no_answer';
        throw new BoardError(
          type,
          `no answer came from ${show(socket)}: ${errno ?? (error as Error).message}`,
        );
      }
    }
    throw new NoService(`no service is listening on ${this.#sockets.map(show).join(' or ')}`);
  }
}
