// Where the control socket is, and whether its folder can be trusted.
import { lstatSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { BoardError } from '../api/errors.js';
import { show } from '../common/arguments.js';

export const SYSTEM_SOCKET = '/run/gpioline/control';
/** This header marks a command as meant for the simulator, so that a service with real lines refuses it. */
export const SIMULATED_HEADER = 'gpioline-simulated';

/** The longest socket path that macOS allows. libuv would silently truncate a longer one. */
const MAX_PATH_BYTES = 103;

/** Whether `GPIOLINE_SIM` asks for the simulator. This check does not load the simulator, which a client does not need. */
export function wantsSimulator(): boolean {
  return Boolean(process.env.GPIOLINE_SIM);
}

function userId(): number {
  const uid = process.geteuid?.();
  if (uid === undefined)
    throw new BoardError('unsupported', `the service needs Unix sockets, and this is ${process.platform}`);
  return uid;
}

/** The path of this user's own socket. It avoids $XDG_RUNTIME_DIR and $TMPDIR, since cron sets neither. */
export function privateSocket(): string {
  return `/tmp/gpioline-${userId()}/${wantsSimulator() ? 'simulated' : 'control'}`;
}

/** Gives the socket that the option or `GPIOLINE_SOCKET` names, if either does. */
export function namedSocket(option: string | undefined): string | undefined {
  const given = option ?? (process.env.GPIOLINE_SOCKET || undefined);
  if (given === undefined) return undefined;
  if (given === '') throw new BoardError('invalid_argument', "a socket's path cannot be empty");
  const path = resolve(given);
  if (Buffer.byteLength(path) <= MAX_PATH_BYTES) return path;
  throw new BoardError(
    'invalid_argument',
    `${show(path)} is too long for a socket: the limit is ${MAX_PATH_BYTES} bytes`,
  );
}

/**
 * The default socket for `serve`. It is the system's socket for the user who owns that folder, or for root if the
 * folder is missing. Otherwise it is the user's private socket.
 */
export function usualSocketToServe(): string {
  const owner = statSync(dirname(SYSTEM_SOCKET), { throwIfNoEntry: false })?.uid ?? 0;
  return !wantsSimulator() && owner === userId() ? SYSTEM_SOCKET : privateSocket();
}

/** The default sockets, in the order in which a client tries them. */
export function usualSockets(): string[] {
  return wantsSimulator() ? [privateSocket()] : [SYSTEM_SOCKET, privateSocket()];
}

/** Throws if another user could replace the socket, and so pose as the service. A missing folder passes. */
export function requireSafeFolder(socket: string): void {
  const folder = dirname(socket);
  const isPrivate = socket === privateSocket();
  const status = (isPrivate ? lstatSync : statSync)(folder, { throwIfNoEntry: false });
  if (!status) return;
  const refuse = (problem: string): never => {
    const advice = isPrivate ? 'remove it, or name another socket' : 'name a socket in a folder of your own';
    throw new BoardError('unsafe_socket', `the socket's folder ${show(folder)} ${problem}: ${advice}`);
  };
  if (status.uid !== userId() && (isPrivate || status.uid !== 0))
    refuse(`belongs to another user (uid ${status.uid})`);
  if (!status.isDirectory()) refuse(status.isSymbolicLink() ? 'is a link' : 'is not a folder');
  const isSticky = (status.mode & 0o1000) !== 0;
  if (status.mode & (isPrivate ? 0o077 : isSticky ? 0 : 0o002)) refuse('is open to other users');
}
