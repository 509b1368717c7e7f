import { chmodSync, copyFileSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import { buildPage } from './browser.js';
import { common, commonJs, loadOnFirstCall } from './common.js';

/** uAPI v1 is loaded on first use, since only kernels before 5.10 need it. */
const lazyUapiV1 = loadOnFirstCall({
  importer: /choose-abi\.ts$/,
  specifier: '../v1/abi.js',
  name: 'abiV1',
  entry: 'uapi-v1',
});

// CommonJS starts faster. Each file and each kilobyte slows a start, so what the GPIO tools share is in one file,
// start.cjs, and each command has a file of its own.
await build(
  commonJs({
    input: { gpioline: 'bin/gpioline.ts', start: 'bin/start.ts', 'uapi-v1': 'lib/lines/v1/abi.ts' },
    plugins: [lazyUapiV1],
    // ws would look for two optional addons, which only make it faster at masking long messages.
    define: { 'process.env.WS_NO_BUFFER_UTIL': 'true', 'process.env.WS_NO_UTF_8_VALIDATE': 'true' },
    output: {
      dir: 'dist/cli',
      // Turn import() into require(), including for the optional peer dependencies.
      dynamicImportInCjs: false,
      chunkFileNames: '[name].cjs',
      minify: {
        // Function names stay, so that a stack trace can be read.
        compress: { keepNames: { function: true, class: true } },
        mangle: { keepNames: true },
        // A single non-ASCII character would make Node.js decode the whole file, and store two bytes for each
        // character.
        codegen: { asciiOnly: true },
      },
      codeSplitting: {
        groups: [
          {
            name: 'start',
            test: /bin[\\/]start\.ts|lib[\\/]cli[\\/]\w+[\\/](options|describe|resolve|request|sleep)\.ts/,
          },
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
for (const name of ['uqr', 'ws', 'yaml'])
  copyFileSync(`node_modules/${name}/LICENSE`, `dist/cli/LICENSE.${name}`);
writeFileSync('dist/cli/page.html', await buildPage());
for (const name of ['locked.html', 'icon.png']) copyFileSync(`lib/page/${name}`, `dist/cli/${name}`);
