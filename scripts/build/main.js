// Bundles the JavaScript; tsc only checks types and writes declarations. Bundling speeds up the start, since Node.js
// takes a millisecond or more to load each module, and many times that on a small board.
import { rmSync } from 'node:fs';
import { build } from 'rolldown';
import './command.js';
import { common } from './common.js';
import './library.js';

const SCRIPTS = {
  demo: 'scripts/demo.ts',
  bench: 'scripts/bench/main.ts',
  stranger: 'scripts/bench/stranger.ts',
  'mqtt-peer': 'scripts/bench/mqtt-peer.ts',
};

// Each script is built separately. V8 does not treat an ES module's exports as constants, so in a shared chunk the
// library would run more slowly than the installed one does.
rmSync('dist/scripts', { recursive: true, force: true });
for (const [name, file] of Object.entries(SCRIPTS))
  await build({ ...common, input: { [name]: file }, output: { dir: 'dist/scripts' } });
