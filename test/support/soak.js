// Usage: node --expose-gc soak.js <pull file of line 1> <request cycles> <events>
import { openSync, readdirSync, writeSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { openChip } from 'gpioline';

const [pullFile, cycles, events] = process.argv.slice(2);
const chip = openChip('board');

async function memoryInUse() {
  for (let i = 0; i < 3; i++) {
    await nextTurn();
    globalThis.gc();
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/**
 * Returns the growth in memory over `count` rounds. It goes by the half that grew less: a leak shows in both,
 * and compiled code in only one.
 */
async function growthOver(count, run) {
  await run(count / 5);
  const readings = [await memoryInUse()];
  for (let half = 0; half < 2; half++) {
    await run(count / 2);
    readings.push(await memoryInUse());
  }
  return 2 * Math.min(readings[1] - readings[0], readings[2] - readings[1]);
}

async function cycle(count) {
  for (let i = 0; i < count; i++) {
    const request = chip.request({ lines: 0, direction: 'input', edges: 'both' });
    request.on('edge', () => undefined).close();
    if (i % 100 === 0) await nextTurn();
  }
}

const countDescriptors = () => readdirSync('/proc/self/fd').length;
await cycle(1);
const descriptorsBefore = countDescriptors();
const cycleGrowth = await growthOver(Number(cycles), cycle);
const descriptorsLeaked = countDescriptors() - descriptorsBefore;

const request = chip.request({ lines: 1, direction: 'input', edges: 'both' });
const pull = openSync(pullFile, 'w');
const levels = [Buffer.from('pull-up'), Buffer.from('pull-down')];
let [delivered, numbered] = [0, 0];
request.on('edge', () => delivered++);
const iterating = (async () => {
  for await (const { seqno } of request.edges()) numbered = seqno;
})();

const eventGrowth = await growthOver(Number(events), async (count) => {
  for (const target = delivered + count; delivered < target; await nextTurn()) {
    for (let i = 0; i < 200; i++) writeSync(pull, levels[i % 2], 0, levels[i % 2].length, 0);
  }
});
const lost = request.lostEvents;
request.close();
await iterating;
console.log(JSON.stringify({ descriptorsLeaked, cycleGrowth, eventGrowth, delivered, lost, numbered }));
