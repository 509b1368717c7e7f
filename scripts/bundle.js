// The library ships as plain ES modules. The command ships as a CommonJS bundle with a chunk for each
// subcommand, because loading it module by module takes three times as long as starting Node.js.
import { chmodSync, copyFileSync } from 'node:fs';
import { build } from 'rolldown';

const LAZY_CHILD_PROCESS = '\0lazy-child-process';

/** commander loads child_process, and with it net and streams, for a feature that is not used here. */
const lazyChildProcess = {
  name: 'lazy-child-process',
  resolveId: (id, importer) =>
    id === 'node:child_process' && importer?.includes('/commander/') ? LAZY_CHILD_PROCESS : null,
  load: (id) =>
    id === LAZY_CHILD_PROCESS
      ? `module.exports = { get spawn() { return require('node:child_process').spawn; } };`
      : null,
};

await build({
  input: 'bin/gpioline.ts',
  platform: 'node',
  external: ['koffi', /^@modelcontextprotocol\//],
  plugins: [lazyChildProcess],
  transform: { target: 'node20', define: { 'import.meta.url': '__filename' } },
  logLevel: 'warn',
  output: {
    dir: 'dist/cli',
    cleanDir: true,
    format: 'cjs',
    entryFileNames: '[name].cjs',
    chunkFileNames: '[name].cjs',
    // Function names stay, so that a stack trace can be read.
    minify: { compress: { keepNames: { function: true, class: true } }, mangle: { keepNames: true } },
    codeSplitting: {
      groups: [
        {
          name: 'core',
          test: /commander|lib\/(cli\/(?!complete|stream|format|commands\.|main)[\w-]+\.ts|lines|system)/,
        },
      ],
    },
  },
});
chmodSync('dist/cli/gpioline.cjs', 0o755);
copyFileSync('node_modules/commander/LICENSE', 'dist/cli/LICENSE.commander');
