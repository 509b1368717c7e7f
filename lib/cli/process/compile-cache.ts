import { statSync } from 'node:fs';
import { Module } from 'node:module';

/**
 * Enables Node.js's compile cache, from Node.js 22.8 on. Its default place is in /tmp, where another user could leave
 * code for root to run. So it goes under XDG_CACHE_HOME or HOME, and only if this user owns that folder.
 */
export function useCompileCache(): void {
  const { enableCompileCache } = Module as { enableCompileCache?: (directory: string) => unknown };
  const { HOME, XDG_CACHE_HOME } = process.env;
  const base = XDG_CACHE_HOME || HOME;
  if (!enableCompileCache || !base?.startsWith('/')) return;
  try {
    if (statSync(base).uid === process.geteuid?.())
      enableCompileCache(`${XDG_CACHE_HOME || `${HOME}/.cache`}/gpioline/compiled`);
  } catch {
    // A service's user may have no home folder. The command then runs without the cache.
  }
}
