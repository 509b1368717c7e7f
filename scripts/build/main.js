// Bundles the JavaScript; tsc only checks types and writes declarations. Node.js takes a millisecond or
// more for each module that it loads, and many times that on a small board.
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

// Each is built apart. V8 does not treat what an ES module exports as constant, so in a chunk that they shared, the
// library would run more slowly than the installed one does.
rmSync('dist/scripts', { recursive: true, force: true });
for (const [name, file] of Object.entries(SCRIPTS))
  await build({ ...common, input: { [name]: file }, output: { dir: 'dist/scripts' } });
