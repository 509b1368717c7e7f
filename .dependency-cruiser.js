// The rules of docs/architecture.md. Type-only imports count too.

/** From the top. A layer may import only those after it, and never one beside it. */
const LAYERS = [
  'cli|node-red',
  'install',
  'service',
  'mcp',
  'client',
  'http|mqtt|page',
  'board',
  'api',
  'devices|compat',
  'rpi',
  'pins|pwm|buses|sensors',
  'lines',
  'sim',
  'system',
  'uapi',
  'common',
];
const FRONT_ENDS = 'cli|node-red|install|service|mcp|client|http|mqtt|page|board|api|devices|compat';
const ENTRY_POINTS = '^bin/|^lib/[^/]+$';

const rule = (name, from, to, rest) => ({ name, severity: 'error', from, to, ...rest });
const inLayers = (layers) => `^lib/(${layers})/`;

export default {
  forbidden: [
    rule('no-circle-of-files', {}, { circular: true }),
    rule('no-circle-of-folders', { path: '^lib/' }, { circular: true }, { scope: 'folder' }),
    // A folder's files import its subfolders, so the reverse would be a circle.
    rule('no-import-from-a-parent-folder', { path: '^(lib/.+)/[^/]+/[^/]+$' }, { path: '^$1/[^/]+$' }),
    rule('no-import-of-an-entry-point', { path: '^lib/.+/' }, { path: ENTRY_POINTS }),
    ...LAYERS.map((layer, depth) =>
      rule(
        'imports-point-down',
        { path: inLayers(layer) },
        { path: inLayers(LAYERS.slice(0, depth + 1).join('|')), pathNot: '^lib/$1/' },
      ),
    ),
    rule('every-layer-is-listed', {}, { path: '^lib/.+/', pathNot: inLayers(LAYERS.join('|')) }),
    rule('no-layer-imports-the-simulator', { path: '^lib/.+/', pathNot: '^lib/sim/' }, { path: '^lib/sim/' }),
    rule(
      'front-ends-use-a-layer-by-its-index',
      { path: inLayers(FRONT_ENDS) },
      {
        path: inLayers('devices|rpi|pins|pwm|buses|sensors|lines'),
        // Node-RED's editor needs the table of the header's pins, and a browser cannot load an index.
        pathNot: '^lib/[^/]+/index\\.ts$|^lib/$1/|/pi-header\\.ts$',
      },
    ),
    rule(
      'protocols-know-a-board-by-its-interface',
      { path: inLayers('client|http|mqtt|page') },
      { path: '^lib/board/' },
    ),
    rule('only-the-board-knows-device-types', { pathNot: '^lib/board/' }, { path: '^lib/board/types/' }),
    rule('the-api-imports-nothing-from-node', { path: '^lib/api/' }, { dependencyTypes: ['core'] }),
    rule('only-system-imports-koffi', { pathNot: '^lib/system/' }, { path: '(^|/)koffi(/|$)' }),
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: 'node_modules' } },
};
