// Bundles the JavaScript; tsc only checks types and writes declarations. Node.js takes a millisecond or
// more for each module that it loads, and many times that on a small board.
import { chmodSync, copyFileSync } from 'node:fs';
import { build } from 'rolldown';

const common = {
  platform: 'node',
  external: ['koffi', /^@modelcontextprotocol\//],
  transform: { target: 'node20' },
  treeshake: { moduleSideEffects: (id) => !/[\\/]lib[\\/]\w+[\\/]/.test(id) },
  logLevel: 'warn',
};

// The library: readable ES modules, one for each entry point, which share their state through chunks.
await build({
  ...common,
  input: ['index', 'sim', 'uapi', 'rpi', 'pwm'].map((entry) => `lib/${entry}.ts`),
  output: { dir: 'dist/lib', cleanDir: true, chunkFileNames: 'shared-[name].js' },
});

await build({
  ...common,
  input: { demo: 'scripts/demo.ts', bench: 'scripts/bench/main.ts' },
  output: { dir: 'dist/scripts', cleanDir: true },
});

const LAZY_CHILD_PROCESS = '\0lazy-child-process';

/** commander loads child_process, and with it net and streams, for a feature that is not used here. */
const lazyChildProcess = {
  name: 'lazy-child-process',
  resolveId: (id, importer) =>
    id === 'node:child_process' && /[\\/]commander[\\/]/.test(importer) ? LAZY_CHILD_PROCESS : null,
  load: (id) =>
    id === LAZY_CHILD_PROCESS
      ? `module.exports = { get spawn() { return require('node:child_process').spawn; } };`
      : null,
};

// The command: CommonJS, which starts faster, with one chunk of what all commands need and one for each.
await build({
  ...common,
  input: 'bin/gpioline.ts',
  plugins: [lazyChildProcess],
  transform: { ...common.transform, define: { 'import.meta.url': '__filename' } },
  output: {
    dir: 'dist/cli',
    cleanDir: true,
    format: 'cjs',
    // The MCP SDK is loaded by require too.
    dynamicImportInCjs: false,
    entryFileNames: '[name].cjs',
    chunkFileNames: '[name].cjs',
    // Function names stay, so that a stack trace can be read.
    minify: { compress: { keepNames: { function: true, class: true } }, mangle: { keepNames: true } },
    codeSplitting: {
      groups: [{ name: 'core', test: /lib[\\/]cli[\\/]\w+[\\/](parse|options|describe|resolve)\.ts/ }],
    },
  },
});
chmodSync('dist/cli/gpioline.cjs', 0o755);
copyFileSync('node_modules/commander/LICENSE', 'dist/cli/LICENSE.commander');
