// Shares libuv's thread pool between buses and sensors. One thread is always left for node:fs and the rest of Node.js.

const DEFAULT_POOL_SIZE = 4;
const limit = Math.max(1, (parseInt(process.env.UV_THREADPOOL_SIZE ?? '') || DEFAULT_POOL_SIZE) - 1);

let taken = 0;
const waiting = new Set<() => void>();

/** Reserves a thread of the pool. If none is free it returns false, and calls `retry` when one is. */
export function takeThread(retry: () => void): boolean {
  if (taken === limit) {
    waiting.add(retry);
    return false;
  }
  taken++;
  return true;
}

/** Frees a thread. The bus that has waited longest gets it, so that busy buses cannot starve the others. */
export function releaseThread(): void {
  taken--;
  if (waiting.size === 0) return;
  for (const retry of waiting) {
    if (taken === limit) return;
    waiting.delete(retry);
    retry();
  }
}
