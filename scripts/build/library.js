import { appendFileSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import { buildEditor } from './browser.js';
import { comments, common, commonJs } from './common.js';
import { bundleDeclarations } from './declarations.js';

const DROP_INS = ['onoff', 'i2c-bus', 'spi-device'];
const ENTRIES = ['index', 'sim', 'uapi', 'rpi', 'pwm', 'devices', 'i2c', 'spi', 'sensors', ...DROP_INS];
const input = Object.fromEntries(ENTRIES.map((entry) => [entry, `lib/${entry}.ts`]));

// These groups keep the files few, while a program loads the simulator, the buses and the sensors only if it uses them.
const codeSplitting = {
  groups: [
    {
      name: 'system',
      test: /lib[\\/](common|system|uapi)[\\/](?!bus|linux-bus|pool-fence|i2c|spi|bytes|sensors|threads|within|operations|panel|parts|period|objects)/,
    },
    { name: 'lines', test: /lib[\\/]lines[\\/](?!survey)/ },
  ],
};

/** Makes the Node-RED nodes load the client from its separate build, below. */
const clientApart = {
  name: 'client-apart',
  resolveId: (wanted) =>
    wanted.endsWith('/client/connect.js') ? { id: './client.cjs', external: true } : null,
};

// Node.js and Jest get one copy of the library, in CommonJS, so that require and import share their state. The Node-RED
// nodes use the same copy, so they share state with a Function node or a test that loads the library.
const { output } = await build(
  commonJs({
    input: { ...input, 'node-red': 'lib/node-red.ts' },
    plugins: [clientApart],
    output: { dir: 'dist/lib', codeSplitting, chunkFileNames: 'shared-[name].cjs' },
  }),
);
// Node-RED looks for the editor's HTML beside the nodes' JavaScript, under the same name.
writeFileSync('dist/lib/node-red.html', await buildEditor());
// The client is built separately, so that it shares no file with the code that loads koffi.
const client = { ...common, input: { client: 'lib/client.ts' } };
const { output: clientOutput } = await build({
  ...client,
  transform: { ...common.transform, define: { 'import.meta.url': '__filename' } },
  output: {
    dir: 'dist/lib',
    comments,
    format: 'cjs',
    strict: true,
    // Turn import() into require(), since Jest supports import() only with a flag.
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
  // Node.js scans an imported CommonJS file for its exports, and on Node.js 20 that takes longer than loading ours. So
  // the ES module imports a one-line bridge, which is quick to scan.
  writeFileSync(`dist/lib/${entry}-bridge.cjs`, `exports.all = require('./${entry}.cjs');\n`);
  writeFileSync(
    `dist/lib/${entry}.mjs`,
    `import { all } from './${entry}-bridge.cjs';\nexport const { ${names.join(', ')} } = all;\n`,
  );
  writeFileSync(`dist/lib/${entry}.d.mts`, `export * from '../types/lib/${entry}.js';\n`);
}
await bundleDeclarations('dist/types/lib', exportsByEntry);
writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');

// Bundlers get this ES module copy, for require and import alike. esbuild cannot bundle CommonJS into an ES module if
// it requires Node.js's built-in modules.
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
