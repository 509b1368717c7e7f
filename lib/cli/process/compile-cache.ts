import { statSync } from 'node:fs';
import { Module } from 'node:module';

/**
 * Turns on Node.js's compile cache, which came in 22.8. Its usual place is in /tmp, where another user could leave
 * code for root to run, so it is kept in the user's home folder, and only if that is their own.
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
    // A service may have no home, and does without.
  }
}
