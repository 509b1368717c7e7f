// What `npm start` shows: the library's main jobs, on the simulated demo board.
import { listChips, openChip, requestLines } from '../lib/index.js';
import { simulate } from '../lib/sim.js';

const EDGES_SHOWN = 6;

async function showDemo(): Promise<void> {
  console.log('gpioline on a simulated board: no hardware is needed, and none is touched.\n');
  for (const { path, name, label, lineCount } of listChips()) {
    console.log(`${name} [${label}] has ${lineCount} lines:`);
    const chip = openChip(path);
    for (const line of chip.lines()) {
      console.log(
        `  ${line.offset} ${line.name ?? '(unnamed)'}${line.used ? `, held by "${line.consumer}"` : ''}`,
      );
    }
    chip.close();
  }

  console.log('\nLED is wired to BUTTON:');
  const pair = requestLines([
    { lines: 'LED', direction: 'output' },
    { lines: 'BUTTON', direction: 'input' },
  ]);
  for (const level of [1, 0] as const) {
    pair.set('LED', level);
    console.log(`  set LED to ${level}, and BUTTON reads ${pair.get('BUTTON')}`);
  }
  pair.close();

  console.log('\nCLOCK runs by itself:');
  const clock = requestLines({ lines: 'CLOCK', direction: 'input', edges: 'both' });
  for await (const { edge, timestampNs, seqno } of clock.edges()) {
    console.log(`  ${edge.padEnd(7)} at ${(Number(timestampNs) / 1e9).toFixed(3)} s`);
    if (seqno === EDGES_SHOWN) clock.close();
  }
  console.log('\nNext, try the tools: npx gpioline --sim mon --plot CLOCK');
}

const simulation = simulate('demo');
await showDemo();
simulation.close();
