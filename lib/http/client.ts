// The routes, from the other end of the control socket.
import { request, type ClientRequest, type IncomingMessage } from 'node:http';
import type { DeviceState, Health } from '../board/model/api.js';
import { Refusal } from '../board/model/refusal.js';
import { show } from '../common/arguments.js';
import { errnoOf } from '../system/errno.js';
import {
  namedSocket,
  privateSocket,
  requireSafeFolder,
  SIMULATED_HEADER,
  usualSockets,
  wantsSimulator,
} from './socket-path.js';

const PATIENCE_MS = 10_000;

/** The command may or may not have been carried out. */
export class NoAnswer extends Error {}

/** Nothing took the command. */
export class NoService extends NoAnswer {}

export interface Command {
  value: number;
  duration_ms?: number;
}

function devicePath(name: string): string {
  return `/devices/${encodeURIComponent(name)}`;
}

export class SocketClient {
  /** The first that has a service is used from then on. */
  #sockets: readonly string[];
  /** Where a service may be started if none is listening. */
  readonly ownSocket: string;

  constructor(option: string | undefined) {
    const named = namedSocket(option);
    this.#sockets = named ? [named] : usualSockets();
    this.ownSocket = named ?? privateSocket();
  }

  list(): Promise<DeviceState[]> {
    return this.#call('GET', '/devices');
  }

  get(name: string): Promise<DeviceState> {
    return this.#call('GET', devicePath(name));
  }

  set(name: string, command: Command): Promise<DeviceState> {
    return this.#call('PUT', devicePath(name), command);
  }

  /** Refuses what `set` would, and changes nothing. */
  check(name: string, command: Command): Promise<unknown> {
    return this.#call('PUT', `${devicePath(name)}?dry_run`, command);
  }

  release(name: string): Promise<unknown> {
    return this.#call('DELETE', devicePath(name));
  }

  health(): Promise<Health> {
    return this.#call('GET', '/health');
  }

  /** Only ever ends by throwing. A change has no `event`. */
  async watch(
    names: readonly string[],
    take: (event: string | undefined, data: unknown) => void,
  ): Promise<never> {
    const response = await this.#open(
      'GET',
      `/events?${names.map((name) => `name=${encodeURIComponent(name)}`).join('&')}`,
    );
    if (response.statusCode !== 200) await this.#read(response);
    let unread = '';
    response.setEncoding('utf8').on('data', (text: string) => {
      const messages = (unread + text).split('\n\n');
      unread = messages.pop() as string;
      for (const each of messages)
        take(
          /^event: ([^\n]*)/.exec(each)?.[1],
          JSON.parse(each.slice(each.indexOf('data: ') + 'data: '.length)),
        );
    });
    await new Promise((resolve) => response.on('close', resolve));
    throw new NoAnswer('the service has stopped');
  }

  async #call<Result>(method: string, path: string, body?: object): Promise<Result> {
    return (await this.#read(await this.#open(method, path, body))) as Result;
  }

  async #read(response: IncomingMessage): Promise<unknown> {
    let text = '';
    await new Promise((resolve) =>
      response
        .setEncoding('utf8')
        .on('data', (more: string) => (text += more))
        .on('close', resolve),
    );
    if (!response.complete || response.headers['content-type'] !== 'application/json')
      throw new NoAnswer(`no proper answer came from ${show(this.#sockets[0])}`);
    const body = JSON.parse(text) as { error: Refusal };
    if (response.statusCode === 200) return body;
    const { type, message } = body.error;
    throw type === 'ending' ? new NoService(message) : new Refusal(type, message);
  }

  async #open(method: string, path: string, body?: object): Promise<IncomingMessage> {
    for (const socket of this.#sockets) {
      if (socket === privateSocket()) requireSafeFolder(socket);
      try {
        const response = await this.#send(socket, method, path, body);
        this.#sockets = [socket];
        return response;
      } catch (error) {
        const errno = errnoOf(error);
        if (errno === 'ENOENT' || errno === 'ECONNREFUSED') continue;
        if (errno === 'EACCES')
          throw new Refusal(
            'permission_denied',
            `this user may not use ${show(socket)}: ask for a place in the group that owns it`,
          );
        throw new NoAnswer(`no answer came from ${show(socket)}: ${(error as Error).message}`);
      }
    }
    throw new NoService(`no service is listening on ${this.#sockets.map(show).join(' or ')}`);
  }

  #send(socketPath: string, method: string, path: string, body?: object): Promise<IncomingMessage> {
    const headers = wantsSimulator() ? { [SIMULATED_HEADER]: '1' } : {};
    return new Promise((resolve, reject) => {
      const sent: ClientRequest = request({ socketPath, method, path, headers, agent: false });
      const giveUp = (): void => void sent.destroy(new Error(`it was silent for ${PATIENCE_MS / 1000} s`));
      // A command may wait for a long gap, so it is given time for as long as the service answers another call.
      const askIfAlive = (): void =>
        void this.#send(socketPath, 'GET', '/health').then(
          (alive) => [alive.resume(), timer.refresh()],
          giveUp,
        );
      const timer = setTimeout(method === 'PUT' ? askIfAlive : giveUp, PATIENCE_MS);
      sent.on('response', (response) => {
        clearTimeout(timer);
        resolve(response.on('error', () => undefined));
      });
      sent.on('error', (error) => {
        clearTimeout(timer);
        reject(error);
      });
      sent.end(body && JSON.stringify(body));
    });
  }
}
