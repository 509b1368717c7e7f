// Bundles the JavaScript; tsc only checks types and writes declarations. Node.js takes a millisecond or
// more for each module that it loads, and many times that on a small board.
import { build } from 'rolldown';
import './command.js';
import { common } from './common.js';
import './library.js';

await build({
  ...common,
  input: {
    demo: 'scripts/demo.ts',
    bench: 'scripts/bench/main.ts',
    stranger: 'scripts/bench/stranger.ts',
    'mqtt-peer': 'scripts/bench/mqtt-peer.ts',
  },
  output: { dir: 'dist/scripts', cleanDir: true },
});
