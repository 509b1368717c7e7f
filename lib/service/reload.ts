import { BoardError, toBoardError } from '../api/errors.js';
import type { Reloaded } from '../api/transport.js';
import type { Board } from '../board/board.js';
import { readBoardFile } from '../board/file/board-file.js';
import { show } from '../common/arguments.js';
import { OneAtATime } from '../common/one-at-a-time.js';
import { formatDeviceNames, namesFileOf } from '../http/device-names.js';
import type { ServiceConsole } from './console.js';
import type { ControlSocket } from './control-socket.js';
import type { ServicePage } from './page.js';

/** Returns the function that reloads the board file. All calls made during one reload share the next. */
export function reloader(
  board: Board,
  socket: ControlSocket,
  page: ServicePage | undefined,
  { path, warn }: ServiceConsole & { path: string | undefined },
): () => Promise<Reloaded> {
  const job = new OneAtATime(async (): Promise<Reloaded> => {
    if (path === undefined)
      throw new BoardError(
        'restart_needed',
        'this service has no board file: stop it, and start one with the file',
      );
    try {
      const config = await readBoardFile(path, (claim) => board.requireAvailable(claim));
      const useCertificate = await page?.prepareReload();
      const changes = await board.reload(config, () => {
        useCertificate?.();
        for (const line of [...config.warnings, `reloaded ${show(path)}`]) warn(line);
      });
      return { ...changes, warnings: config.warnings };
    } catch (cause) {
      const error = toBoardError(cause);
      for (const message of error.extras.messages ?? [error.message]) warn(`a reload failed: ${message}`);
      throw error;
    } finally {
      await socket.keepFile(namesFileOf(socket.path), formatDeviceNames(board.list()));
    }
  });
  return () => job.run();
}
