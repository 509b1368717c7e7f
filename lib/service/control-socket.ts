// Claims the control socket and keeps it in place. Of any number of services that start at once, only one gets it.
import { once } from 'node:events';
import { lstatSync, rmSync } from 'node:fs';
import { lstat, mkdir, rm, stat } from 'node:fs/promises';
import type { RequestListener, Server } from 'node:http';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { BoardError } from '../api/errors.js';
import { show } from '../common/arguments.js';
import { ignoringErrors } from '../common/error.js';
import { OneAtATime } from '../common/one-at-a-time.js';
import { createLimitedServer } from '../http/server.js';
import { requireSafeFolder, SYSTEM_SOCKET } from '../http/socket-path.js';
import { errnoOf } from '../system/errno.js';
import { causeOf, identityAt, identityOf } from '../system/files.js';
import { Lock } from '../system/lock.js';
import { watchFolder } from '../system/watch-folder.js';
import { SocketFiles } from './socket-files.js';

const SET_GROUP_ID = 0o2000;
const RETRY_MS = 1000;

function cannotListen(path: string, error: unknown): BoardError {
  if (error instanceof BoardError) return error;
  return new BoardError('socket_failed', `cannot listen on ${show(path)}: ${causeOf(error)}`);
}

/** Only a refused connection shows that nobody is there. A socket that this user may not use must not be removed. */
export function isListening(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    }).on('error', (error) =>
      resolve(!['ENOENT', 'ECONNREFUSED', 'ENOTDIR', 'ENOTSOCK'].includes(errnoOf(error) ?? '')),
    );
  });
}

/** A cleaner of /tmp may remove the socket, its lock or its folder at any time. This puts them back. */
export class ControlSocket {
  readonly path: string;
  problems: string[] = [];
  /** Is called when the socket has gone, and its folder is not this process's to make again. */
  onLostForGood: (() => void) | undefined;
  readonly #warn: (message: string) => void;
  readonly #lock: Lock;
  readonly #files = new SocketFiles();
  readonly #upkeep = new OneAtATime(() => this.#putAllInPlace());
  /** Undefined while there is to be no socket. */
  #server: Server | undefined;
  #identity: string | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(path: string, warn: (message: string) => void) {
    this.path = path;
    this.#warn = warn;
    this.#lock = new Lock(`${path}.lock`);
  }

  /** False means that another service has it, though that one may be starting or ending. */
  async claim(): Promise<boolean> {
    try {
      return await this.#claim();
    } catch (error) {
      throw cannotListen(this.path, error);
    }
  }

  /** Call it once the socket is claimed. */
  async listen(handle: RequestListener): Promise<Server> {
    const server = createLimitedServer(handle);
    try {
      await this.#bind(server);
    } catch (error) {
      throw cannotListen(this.path, error);
    }
    this.#server = server;
    watchFolder(dirname(this.path), () => void this.#upkeep.run());
    return server;
  }

  /** Keeps a file beside the socket, or with no text keeps it away. It gives undefined if that is so already. */
  keepFile(path: string, text: string | undefined): Promise<void> | undefined {
    return this.#files.set(path, text) ? this.#upkeep.run() : undefined;
  }

  /** Removes the socket for good, unless the one that is there now is another service's. */
  remove(): void {
    this.#server = undefined;
    ignoringErrors(() => {
      if (identityOf(lstatSync(this.path, { bigint: true })) === this.#identity) rmSync(this.path);
    });
  }

  async #hasOwnSocket(): Promise<boolean> {
    return this.#identity !== undefined && this.#identity === (await identityAt(this.path));
  }

  async #claim(): Promise<boolean> {
    const { path } = this;
    if (await this.#lock.isHeld()) return true;
    requireSafeFolder(path);
    await mkdir(dirname(path), { recursive: true, mode: path === SYSTEM_SOCKET ? 0o755 : 0o700 });
    // The folder is checked again, since another user may have made it in between.
    requireSafeFolder(path);
    if (!(await this.#hasOwnSocket()) && (await isListening(path))) return false;
    // While we did not hold the lock, another service may have replaced our files, so they are all written again.
    this.#files.distrustAll();
    return this.#lock.take();
  }

  /** The socket is for its owner alone, unless it is the system's or its folder is set up for a group. */
  async #bind(server: Server): Promise<void> {
    const { path } = this;
    if ((await lstat(path).catch(() => undefined))?.isSocket() === false)
      throw new Error('a file of that name is in the way');
    await rm(path, { force: true });
    const isForGroup = path === SYSTEM_SOCKET || ((await stat(dirname(path))).mode & SET_GROUP_ID) !== 0;
    // Closing removes whatever has the socket's name, so it must come first. Connections with a request under way stay.
    if (server.listening) server.close();
    // With chmod there would be a moment in which anyone could connect.
    const umask = process.umask(isForGroup ? 0o117 : 0o177);
    server.listen({ path });
    process.umask(umask);
    await once(server, 'listening');
    this.#identity = await identityAt(path);
  }

  async #putAllInPlace(): Promise<void> {
    let problems: string[] = [];
    try {
      if (!(await this.#claim())) throw new Error('it was removed, and another service has taken its place');
      problems = await this.#files.bringUpToDate();
      if (this.#server && !(await this.#hasOwnSocket())) {
        await this.#bind(this.#server);
        this.#warn(`${show(this.path)} was removed, and the service is listening on it again`);
      }
    } catch (error) {
      problems.push(cannotListen(this.path, error).message);
      if (!(await identityAt(dirname(this.path)))) this.onLostForGood?.();
    }
    for (const problem of problems) if (!this.problems.includes(problem)) this.#warn(problem);
    this.problems = problems;
    clearTimeout(this.#retry);
    if (problems.length > 0) this.#retry = setTimeout(() => void this.#upkeep.run(), RETRY_MS).unref();
  }
}
