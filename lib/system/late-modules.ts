// Modules that load on first use, where an import would cost every program's start-up.
//
// Bundlers recognise only the whole form createRequire(import.meta.url)('name'), so no helper may
// shorten it. The second branch is for esbuild's CommonJS output, which has no import.meta.url.
import { createRequire } from 'node:module';
import type * as Net from 'node:net';
import type * as Os from 'node:os';
import type * as WorkerThreads from 'node:worker_threads';
import type * as Koffi from 'koffi';

export function requireKoffi(): typeof Koffi {
  // Next.js would try to bundle koffi's binary, and fail the build.
  return (
    import.meta.url
      ? createRequire(import.meta.url)(/* turbopackIgnore: true */ 'koffi')
      : createRequire(__filename)(/* turbopackIgnore: true */ 'koffi')
  ) as typeof Koffi;
}

export function requireNet(): typeof Net {
  return (
    import.meta.url ? createRequire(import.meta.url)('node:net') : createRequire(__filename)('node:net')
  ) as typeof Net;
}

export function requireOs(): typeof Os {
  return (
    import.meta.url ? createRequire(import.meta.url)('node:os') : createRequire(__filename)('node:os')
  ) as typeof Os;
}

export function requireWorkerThreads(): typeof WorkerThreads {
  return (
    import.meta.url
      ? createRequire(import.meta.url)('node:worker_threads')
      : createRequire(__filename)('node:worker_threads')
  ) as typeof WorkerThreads;
}
