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

/**
 * Whether a service may be listening. Only a missing or refusing socket counts as no, so that a socket which this user
 * may not use is never removed.
 */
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

/** The service's Unix socket. It recreates the socket, its lock and its folder if a cleaner of /tmp removes them. */
export class ControlSocket {
  readonly path: string;
  problems: string[] = [];
  /** Called when the socket's folder has gone, and this process cannot create it again. */
  onLostForGood: (() => void) | undefined;
  readonly #warn: (message: string) => void;
  readonly #lock: Lock;
  readonly #files = new SocketFiles();
  readonly #upkeep = new OneAtATime(() => this.#putAllInPlace());
  /** Undefined before `listen` and after `remove`. */
  #server: Server | undefined;
  #identity: string | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(path: string, warn: (message: string) => void) {
    this.path = path;
    this.#warn = warn;
    this.#lock = new Lock(`${path}.lock`);
  }

  /** Takes the socket's lock. Returns false if another service has it, even one that is starting or ending. */
  async claim(): Promise<boolean> {
    try {
      return await this.#claim();
    } catch (error) {
      throw cannotListen(this.path, error);
    }
  }

  /** Starts listening. Call it after `claim` has succeeded. */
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

  /**
   * Keeps a file with this text beside the socket, or removes it if `text` is undefined. Returns undefined if the file
   * is up to date already.
   */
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

  /**
   * Binds the socket. Only its owner may connect, and also its group if it is the system socket or its folder is
   * setgid.
   */
  async #bind(server: Server): Promise<void> {
    const { path } = this;
    if ((await lstat(path).catch(() => undefined))?.isSocket() === false)
      throw new Error('a file of that name is in the way');
    await rm(path, { force: true });
    const isForGroup = path === SYSTEM_SOCKET || ((await stat(dirname(path))).mode & SET_GROUP_ID) !== 0;
    // Closing unlinks the socket's path, so it must come before the new bind. Requests that are under way continue.
    if (server.listening) server.close();
    // The mode is set by the umask, since a chmod afterwards would leave a moment in which anyone could connect.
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
