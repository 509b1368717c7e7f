import { appendFileSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import { buildEditor } from './browser.js';
import { comments, common, commonJs } from './common.js';
import { bundleDeclarations } from './declarations.js';

const DROP_INS = ['onoff', 'i2c-bus', 'spi-device'];
const ENTRIES = ['index', 'sim', 'uapi', 'rpi', 'pwm', 'devices', 'i2c', 'spi', 'sensors', ...DROP_INS];
const input = Object.fromEntries(ENTRIES.map((entry) => [entry, `lib/${entry}.ts`]));

// Few files, and still none of the simulator, the buses or the sensors for a program that does not use them.
const codeSplitting = {
  groups: [
    {
      name: 'system',
      test: /lib[\\/](common|system|uapi)[\\/](?!bus|linux-bus|pool-fence|i2c|spi|bytes|sensors|threads|within|operations|panel|parts|period|objects)/,
    },
    { name: 'lines', test: /lib[\\/]lines[\\/](?!survey)/ },
  ],
};

/** The nodes take the client from its own build, below. */
const clientApart = {
  name: 'client-apart',
  resolveId: (wanted) =>
    wanted.endsWith('/client/connect.js') ? { id: './client.cjs', external: true } : null,
};

// For Node.js and Jest there is one copy, in CommonJS, so that require and import share their state. Node-RED's nodes
// share it too, with a Function node or a test that loads the library.
const { output } = await build(
  commonJs({
    input: { ...input, 'node-red': 'lib/node-red.ts' },
    plugins: [clientApart],
    output: { dir: 'dist/lib', codeSplitting, chunkFileNames: 'shared-[name].cjs' },
  }),
);
// Node-RED looks for the editor's half beside the runtime's.
writeFileSync('dist/lib/node-red.html', await buildEditor());
// The client is built apart, so that it shares no file with the code that loads koffi.
const client = { ...common, input: { client: 'lib/client.ts' } };
const { output: clientOutput } = await build({
  ...client,
  transform: { ...common.transform, define: { 'import.meta.url': '__filename' } },
  output: {
    dir: 'dist/lib',
    comments,
    format: 'cjs',
    strict: true,
    // Jest has no import() without a flag.
    dynamicImportInCjs: false,
    entryFileNames: '[name].cjs',
    chunkFileNames: 'client-[name].cjs',
  },
});
const exportsByEntry = Object.fromEntries(
  [...ENTRIES, 'client'].map((entry) => [
    entry,
    [...output, ...clientOutput].find(({ fileName }) => fileName === `${entry}.cjs`).exports,
  ]),
);
for (const [entry, names] of Object.entries(exportsByEntry)) {
  // Node.js scans a CommonJS file that is imported. On Node.js 20, scanning ours takes longer than loading it.
  writeFileSync(`dist/lib/${entry}-bridge.cjs`, `exports.all = require('./${entry}.cjs');\n`);
  writeFileSync(
    `dist/lib/${entry}.mjs`,
    `import { all } from './${entry}-bridge.cjs';\nexport const { ${names.join(', ')} } = all;\n`,
  );
  writeFileSync(`dist/lib/${entry}.d.mts`, `export * from '../types/lib/${entry}.js';\n`);
}
await bundleDeclarations('dist/types/lib', exportsByEntry);
writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');

// Bundlers take this copy, for require and import alike: esbuild cannot put CommonJS that requires Node.js's own
// modules into an ES module.
await build({
  ...common,
  input,
  output: { dir: 'dist/module', comments, cleanDir: true, codeSplitting, chunkFileNames: 'shared-[name].js' },
});
await build({ ...client, output: { dir: 'dist/module', comments, chunkFileNames: 'client-[name].js' } });

// The packages that the drop-ins replace are CommonJS, so ES modules also import them as a default.
for (const entry of DROP_INS) {
  const names = exportsByEntry[entry];
  appendFileSync(`dist/lib/${entry}.mjs`, 'export default all;\n');
  appendFileSync(
    `dist/lib/${entry}.d.mts`,
    `import * as all from '../types/lib/${entry}.js';\nexport default all;\n`,
  );
  appendFileSync(
    `dist/module/${entry}.js`,
    `import * as all from './${entry}.js';\nexport default { ${names.map((name) => `${name}: all.${name}`).join(', ')} };\n`,
  );
}
