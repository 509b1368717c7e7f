// Where the control socket is, and whether its folder can be trusted.
import { lstatSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { BoardError } from '../api/errors.js';
import { show } from '../common/arguments.js';

export const SYSTEM_SOCKET = '/run/gpioline/control';
/** A command that was meant for the simulator says so, and a service with real lines refuses it. */
export const SIMULATED_HEADER = 'gpioline-simulated';

/** macOS has room for no more. libuv would cut a longer one short, and use that. */
const MAX_PATH_BYTES = 103;

/** Told without loading the simulator, which a client does not need. */
export function wantsSimulator(): boolean {
  return Boolean(process.env.GPIOLINE_SIM);
}

function userId(): number {
  const uid = process.geteuid?.();
  if (uid === undefined)
    throw new BoardError('unsupported', `the service needs Unix sockets, and this is ${process.platform}`);
  return uid;
}

/** Not under $XDG_RUNTIME_DIR or $TMPDIR, since cron has neither. */
export function privateSocket(): string {
  return `/tmp/gpioline-${userId()}/${wantsSimulator() ? 'simulated' : 'control'}`;
}

/** The one that the option or the environment names, if either does. */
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

/** Root's service is the system's, and so is that of a user to whom systemd has given the folder. */
export function usualSocketToServe(): string {
  const owner = statSync(dirname(SYSTEM_SOCKET), { throwIfNoEntry: false })?.uid ?? 0;
  return !wantsSimulator() && owner === userId() ? SYSTEM_SOCKET : privateSocket();
}

/** In the order in which a client tries them. */
export function usualSockets(): string[] {
  return wantsSimulator() ? [privateSocket()] : [SYSTEM_SOCKET, privateSocket()];
}

/** Whoever can replace the socket can pose as the service. A folder that is missing passes. */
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
