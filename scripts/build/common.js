/** Editors take the doc comments from the declarations, so in the JavaScript they would only make the install larger. */
export const comments = { jsdoc: false };

export const common = {
  platform: 'node',
  external: ['koffi', 'signal-exit', 'mqtt', /^@modelcontextprotocol\//, './simulator.cjs'],
  makeAbsoluteExternalsRelative: false,
  transform: { target: 'node20' },
  // Only entry points have side effects.
  treeshake: { moduleSideEffects: (id) => !/[\\/]lib[\\/]\w+[\\/]/.test(id) },
  logLevel: 'warn',
};

/** A plugin that gives the importers that match `importer` this code, in place of the module that they ask for. */
export function substitute(importer, specifier, code) {
  const id = `\0${specifier}`;
  return {
    name: 'substitute',
    resolveId: (wanted, from) => (wanted === specifier && importer.test(from) ? id : null),
    load: (wanted) => (wanted === id ? code : null),
  };
}

const lazySimulator = substitute(
  /environment\.ts$/,
  './sim/named-system.js',
  `export const simulatedSystem = (board) => require('./simulator.cjs').simulatedSystem(board);`,
);

/** File tracers follow a plain require, and Jest's module system sees it. */
const plainRequire = {
  name: 'plain-require',
  transform: (code, id) =>
    id.endsWith('late-modules.ts') ? code.replace(/createRequire\([\w.]+\)\([^']*/g, 'require(') : null,
};

/** Options for a CommonJS build, in which the simulator is a file that loads on first use. */
export function commonJs({ input, plugins = [], define, output }) {
  return {
    ...common,
    input: { ...input, simulator: 'lib/sim/named-system.ts' },
    plugins: [lazySimulator, plainRequire, ...plugins],
    transform: { ...common.transform, define: { 'import.meta.url': '__filename', ...define } },
    output: {
      cleanDir: true,
      comments,
      format: 'cjs',
      strict: true,
      entryFileNames: '[name].cjs',
      ...output,
    },
  };
}
