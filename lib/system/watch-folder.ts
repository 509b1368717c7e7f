import { watch, type FSWatcher } from 'node:fs';
import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';

/** The delay before a check, which gives a program that is removing the whole folder time to finish. */
const SETTLE_MS = 50;
/** How often to check a folder that is missing, or that the kernel cannot watch. */
const POLL_MS = 1000;

/**
 * Calls `check` soon after a file has entered or left the folder, or the folder itself has gone. It needs no timer
 * while the folder is quiet. Returns the call that stops it.
 */
export function watchFolder(folder: string, check: () => void): () => void {
  let watcher: FSWatcher | undefined;
  let [isDue, isStopped] = [false, false];

  const checkAfter = async (delayMs: number): Promise<void> => {
    if (isDue) return;
    isDue = true;
    await sleep(delayMs, undefined, { ref: false });
    // `watch` looks the folder up on the event loop. This stat fills the kernel's cache, so that `watch` need not wait
    // for the disk.
    await stat(folder).catch(() => undefined);
    isDue = false;
    if (isStopped) return;
    // The folder may be a new one of the same name.
    watchAnew();
    check();
  };
  const watchAnew = (): void => {
    watcher?.close();
    try {
      watcher = watch(folder, { persistent: false }, (event) => {
        if (event === 'rename') void checkAfter(SETTLE_MS);
      }).on('error', () => void checkAfter(POLL_MS));
    } catch {
      void checkAfter(POLL_MS);
    }
  };

  watchAnew();
  return () => {
    isStopped = true;
    watcher?.close();
  };
}
