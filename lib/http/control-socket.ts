// Claims the control socket, so that of any number of services that start at once, one gets it.
import { lstatSync, mkdirSync, rmSync, statSync } from 'node:fs';
import type { RequestListener, Server } from 'node:http';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { Refusal } from '../board/model/refusal.js';
import { show } from '../common/arguments.js';
import { errnoOf } from '../system/errno.js';
import { causeOf } from '../system/files.js';
import { tryLock } from '../system/lock.js';
import { listen } from './server.js';
import { requireSafeFolder, SYSTEM_SOCKET } from './socket-path.js';

const SET_GROUP_ID = 0o2000;

function cannotListen(path: string, error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  return new Refusal('socket_failed', `cannot listen on ${show(path)}: ${causeOf(error)}`);
}

/** Only a refusal shows that nobody is there: a socket that this user may not use is not theirs to remove. */
export function isListening(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    }).on('error', (error) => resolve(!['ENOENT', 'ECONNREFUSED'].includes(errnoOf(error) ?? '')));
  });
}

/** False means that another service has it, though that one may be starting or ending. */
export async function claimSocket(path: string): Promise<boolean> {
  try {
    requireSafeFolder(path);
    mkdirSync(dirname(path), { recursive: true, mode: path === SYSTEM_SOCKET ? 0o755 : 0o700 });
    // Again, since another user may have made it in between.
    requireSafeFolder(path);
    if (lstatSync(path, { throwIfNoEntry: false })?.isSocket() === false)
      throw new Error('a file of that name is in the way');
    if ((await isListening(path)) || !tryLock(`${path}.lock`)) return false;
    rmSync(path, { force: true });
    return true;
  } catch (error) {
    throw cannotListen(path, error);
  }
}

/** For its owner alone, unless it is the system's or its folder is set up for a group. */
export async function listenOnSocket(path: string, handle: RequestListener): Promise<Server> {
  const isForGroup = path === SYSTEM_SOCKET || (statSync(dirname(path)).mode & SET_GROUP_ID) !== 0;
  // With chmod there would be a moment in which anyone could connect.
  const umask = process.umask(isForGroup ? 0o117 : 0o177);
  const listening = listen({ path }, handle);
  process.umask(umask);
  return listening.catch((error: unknown) => Promise.reject(cannotListen(path, error)));
}
