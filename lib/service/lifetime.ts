// How a service claims the socket at its start, and hands it over at its end.
import type { Server } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { BoardError } from '../api/errors.js';
import type { Board } from '../board/board.js';
import { show } from '../common/arguments.js';
import { afterReading } from '../system/turns.js';
import { isListening, type ControlSocket } from './control-socket.js';
import { wasStartedOnDemand } from './on-demand.js';

const CLAIM_PATIENCE_MS = 30_000;
const LINGER_MS = 1000;
const POLL_MS = 20;

/**
 * Claims the socket, or throws if another service has it. A service started on demand instead waits for one that is
 * starting or ending, and returns false if that one listens.
 */
export async function claimSocket(socket: ControlSocket): Promise<boolean> {
  const deadline = performance.now() + CLAIM_PATIENCE_MS;
  while (!(await socket.claim())) {
    if (wasStartedOnDemand() && (await isListening(socket.path))) return false;
    if (!wasStartedOnDemand() || performance.now() > deadline) {
      const advice =
        '"ctl health" gives its pid, and if "ctl set" started it, it ends when you release its lines';
      throw new BoardError(
        'socket_failed',
        `a service is running on ${show(socket.path)} already: ${advice}`,
      );
    }
    await sleep(POLL_MS);
  }
  return true;
}

/** Resolves when the service holds no line, and the `ctl` that started it has gone. */
export async function untilUnneeded(board: Board): Promise<void> {
  await new Promise((resolve) => process.stdin.on('close', resolve).on('error', resolve).resume());
  while (board.list().length > 0) await new Promise<void>((resolve) => board.once('list', resolve));
}

/** Waits briefly for clients that connected just before the end, so that they learn that nothing was done. */
export async function letClientsGo(server: Server): Promise<void> {
  // Their connections may not have been accepted yet.
  await afterReading();
  const count = (): Promise<number> =>
    new Promise((resolve) => server.getConnections((_, open) => resolve(open)));
  const deadline = performance.now() + LINGER_MS;
  while ((await count()) > 0 && performance.now() < deadline) await sleep(POLL_MS);
}
