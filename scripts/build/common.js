/** Doc comments are stripped from the JavaScript to keep the install small. Editors read them from the declarations. */
export const comments = { jsdoc: false };

export const common = {
  platform: 'node',
  external: ['koffi', 'signal-exit', 'mqtt', /^@modelcontextprotocol\//],
  makeAbsoluteExternalsRelative: false,
  transform: { target: 'node20' },
  // Only entry points have side effects.
  treeshake: { moduleSideEffects: (id) => !/[\\/]lib[\\/]\w+[\\/]/.test(id) },
  logLevel: 'warn',
};

/**
 * A plugin that delays the loading of a module until its function `name` is called. It applies where a file that matches
 * `importer` imports `specifier`. The build must have that module as the entry point `entry`.
 */
export function loadOnFirstCall({ importer, specifier, name, entry }) {
  const [stub, file] = [`\0${specifier}`, `./${entry}.cjs`];
  return {
    name: 'load-on-first-call',
    resolveId(wanted, from) {
      if (from === stub) return { id: file, external: true };
      return wanted === specifier && importer.test(from) ? stub : null;
    },
    load: (id) =>
      id === stub ? `export const ${name} = (...values) => require('${file}').${name}(...values);` : null,
  };
}

const lazySimulator = loadOnFirstCall({
  importer: /environment\.ts$/,
  specifier: './sim/named-system.js',
  name: 'simulatedSystem',
  entry: 'simulator',
});

/** Rewrites createRequire calls to a plain require, which file tracers follow and Jest's module system sees. */
const plainRequire = {
  name: 'plain-require',
  transform: (code, id) =>
    id.endsWith('late-modules.ts') ? code.replace(/createRequire\([\w.]+\)\([^']*/g, 'require(') : null,
};

/**
 * Replaces the getter that the bundler writes for each export of a shared chunk with an assignment, since compiling the
 * getters slows every start. That is safe because ESLint forbids exporting a variable that changes.
 */
const plainExports = {
  name: 'plain-exports',
  renderChunk: (code) =>
    code.replace(
      /^Object\.defineProperty\(exports, ['"]([\w$]+)['"], \{\s+enumerable: true,\s+get: function \(\) \{\s+return ([\w$]+);\s+\}\s+\}\);/gm,
      'exports.$1 = $2;',
    ),
};

/** Options for a CommonJS build, in which the simulator is a file that loads on first use. */
export function commonJs({ input, plugins = [], define, output }) {
  return {
    ...common,
    input: { ...input, simulator: 'lib/sim/named-system.ts' },
    plugins: [lazySimulator, plainRequire, plainExports, ...plugins],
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
