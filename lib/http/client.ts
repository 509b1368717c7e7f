// The routes, from the other end of the control socket.
import type { Checked, DeviceState, Health } from '../board/model/api.js';
import {
  NoAnswer,
  PATIENCE_MS,
  type BoardClient,
  type BoardSummary,
  type Order,
  type Watcher,
} from '../board/model/client.js';
import { Refusal } from '../board/model/refusal.js';
import { show } from '../common/arguments.js';
import { ignoringErrors } from '../common/error.js';
import { errnoOf } from '../system/errno.js';
import { deviceNamesAt, namesFileOf } from './device-names.js';
import { exchange, type Answer, type Request } from './exchange.js';
import {
  namedSocket,
  privateSocket,
  requireSafeFolder,
  SIMULATED_HEADER,
  usualSockets,
  wantsSimulator,
} from './socket-path.js';

/** Nothing took the command. */
export class NoService extends NoAnswer {}

function devicePath(name: string): string {
  return `/devices/${encodeURIComponent(name)}`;
}

/** A command may wait for a long gap, so it is given time for as long as the service answers another call. */
async function patiently(request: Request): Promise<Answer> {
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

export class SocketClient implements BoardClient {
  readonly namesBoards = false;
  /** The first that has a service is used from then on. */
  #sockets: readonly string[];
  /** Where a service may be started if none is listening. */
  readonly ownSocket: string;

  constructor(option: string | undefined) {
    const named = namedSocket(option);
    this.#sockets = named ? [named] : usualSockets();
    this.ownSocket = named ?? privateSocket();
  }

  /** For when no service is listening, before one is started for bare lines. */
  requireNoDeviceAmong(names: readonly string[]): void {
    for (const socket of this.#sockets) {
      const name = deviceNamesAt(socket).find((each) => names.includes(each));
      if (name === undefined) continue;
      const advice = `start it, or if that board file is no longer in use, remove ${namesFileOf(socket)}`;
      throw new NoAnswer(`${name} is a device of a service that is not running: ${advice}`);
    }
  }

  list(): Promise<DeviceState[]> {
    return this.#call('GET', '/devices');
  }

  get(name: string): Promise<DeviceState> {
    return this.#call('GET', devicePath(name));
  }

  set(name: string, order: Order): Promise<DeviceState> {
    return this.#call('PUT', devicePath(name), order);
  }

  check(name: string, order: Order): Promise<Checked> {
    return this.#call('PUT', `${devicePath(name)}?dry_run`, order);
  }

  release(name: string): Promise<unknown> {
    return this.#call('DELETE', devicePath(name));
  }

  async boards(ids: readonly string[] = []): Promise<BoardSummary[]> {
    const health = await this.#call<Health>('GET', '/health');
    const { id, location, devices } = health;
    const other = ids.find((each) => each !== id);
    if (other !== undefined)
      throw new Refusal('board_not_found', `the service on this socket is ${id}, not ${show(other)}`);
    return [{ id, status: 'online', location, version: null, model: null, devices, health }];
  }

  async watch(names: readonly string[], take: Watcher): Promise<never> {
    const query = names.map((name) => `name=${encodeURIComponent(name)}`).join('&');
    const answer = await this.#open('GET', `/events?${query}`);
    if (answer.status !== 200) await this.#read(answer);
    let unread = '';
    await answer.read((text) => {
      const messages = (unread + text).split('\n\n');
      unread = messages.pop() as string;
      for (const message of messages) {
        const [, event, data] = /^(?:event: ([^\n]*)\n)?data: (.*)/s.exec(message) ?? [];
        if (data) take(event, JSON.parse(data));
      }
    });
    throw new NoAnswer('the service has stopped');
  }

  /** Each call has a connection of its own. */
  close(): Promise<void> {
    return Promise.resolve();
  }

  async #call<Result>(method: string, path: string, body?: object): Promise<Result> {
    return (await this.#read(await this.#open(method, path, body))) as Result;
  }

  async #read(answer: Answer): Promise<unknown> {
    let text = '';
    await answer.read((more) => (text += more));
    let body: { error?: Refusal } | undefined;
    ignoringErrors(() => (body = JSON.parse(text) as object));
    if (body && answer.status === 200) return body;
    if (!body?.error) throw new NoAnswer(`no proper answer came from ${show(this.#sockets[0])}`);
    const { type, message } = body.error;
    throw type === 'ending' ? new NoService(message) : new Refusal(type, message);
  }

  async #open(method: string, path: string, body?: object): Promise<Answer> {
    const headers = wantsSimulator() ? [`${SIMULATED_HEADER}: 1`] : [];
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
          throw new Refusal(
            'permission_denied',
            `this user may not use ${show(socket)}: only its owner may, and for the system's service its group`,
          );
        throw new NoAnswer(`no answer came from ${show(socket)}: ${errno ?? (error as Error).message}`);
      }
    }
    throw new NoService(`no service is listening on ${this.#sockets.map(show).join(' or ')}`);
  }
}
