import { chmodSync, copyFileSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import { buildPage } from './browser.js';
import { common, commonJs, substitute } from './common.js';

/** commander loads child_process, and with it net and streams, for a feature that is not used here. */
const lazyChildProcess = substitute(
  /[\\/]commander[\\/]/,
  'node:child_process',
  `module.exports = { get spawn() { return require('node:child_process').spawn; } };`,
);

// CommonJS starts faster. There is one chunk of what all commands need, and one for each.
await build(
  commonJs({
    input: { gpioline: 'bin/gpioline.ts' },
    plugins: [lazyChildProcess],
    // ws would look for two optional addons, which only make it faster at masking long messages.
    define: { 'process.env.WS_NO_BUFFER_UTIL': 'true', 'process.env.WS_NO_UTF_8_VALIDATE': 'true' },
    output: {
      dir: 'dist/cli',
      // The optional peers are loaded by require too.
      dynamicImportInCjs: false,
      chunkFileNames: '[name].cjs',
      // Function names stay, so that a stack trace can be read.
      minify: { compress: { keepNames: { function: true, class: true } }, mangle: { keepNames: true } },
      codeSplitting: {
        groups: [
          { name: 'core', test: /lib[\\/]cli[\\/]\w+[\\/](parse|options|describe|resolve)\.ts/ },
          // Each file that ctl loads costs it time, so what it shares with serve and mcp is one chunk.
          { name: 'client', test: /[\\/](finding[\\/]services|api[\\/]kinds|service[\\/]on-demand)\.ts/ },
        ],
      },
    },
  }),
);
await build({
  ...common,
  input: 'bin/simulated-program.ts',
  transform: { ...common.transform, define: { 'import.meta.url': '__filename' } },
  output: { file: 'dist/cli/simulated-program.cjs', format: 'cjs', comments: false },
});
copyFileSync('bin/libgpiod-tool.cjs', 'dist/cli/libgpiod-tool.cjs');
for (const name of ['gpioline', 'libgpiod-tool']) chmodSync(`dist/cli/${name}.cjs`, 0o755);
for (const name of ['commander', 'uqr', 'ws', 'yaml'])
  copyFileSync(`node_modules/${name}/LICENSE`, `dist/cli/LICENSE.${name}`);
writeFileSync('dist/cli/page.html', await buildPage());
for (const name of ['locked.html', 'icon.png']) copyFileSync(`lib/page/${name}`, `dist/cli/${name}`);
