// Compares an encoder and a counter with a bare 'batch' listener. Both are given a listener, which is their slower
// case.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { openCounter, openEncoder } from '../../lib/devices.js';
import { requestLines, type ChipInfo, type Edges } from '../../lib/index.js';
import { interleave, printRow, printSamples, usedBytes } from './measure.js';
import { flip, highestRate, type Reader } from './rate.js';

const EDGES_PER_STAGE = 200_000;
const STAGES = 5;

interface Follower {
  heard: number;
  lost(): number;
  close(): void;
}

function batch(chip: ChipInfo, lines: number[], edges: Edges): Follower {
  const request = requestLines({ lines, direction: 'input', edges }, { chip: chip.path });
  const follower = { heard: 0, lost: () => request.lostEvents, close: () => request.close() };
  request.on('batch', ({ length }) => (follower.heard += length));
  return follower;
}

function encoder({ path: chip }: ChipInfo): Follower {
  const knob = openEncoder({ chip, offset: 0 }, { chip, offset: 1 }, { edgesPerStep: 1, bias: 'as-is' });
  const follower = { heard: 0, lost: () => knob.lostEvents, close: () => knob.close() };
  knob.on('turn', () => follower.heard++);
  return follower;
}

function counter({ path: chip }: ChipInfo): Follower {
  const meter = openCounter({ chip, offset: 0 });
  const follower: Follower = {
    heard: 0,
    lost: () => meter.count - follower.heard,
    close: () => meter.close(),
  };
  meter.on('pulse', () => follower.heard++);
  return follower;
}

function asReader(open: () => Follower): Reader {
  return () => {
    const follower = open();
    return Promise.resolve(async () => {
      await nextTurn();
      const counts: [number, number] = [follower.heard, follower.lost()];
      follower.close();
      return counts;
    });
  };
}

/** The memory gained after each stage, in KiB, counted from the end of a warm-up stage. */
async function memoryGrowth(follower: Follower, pullFiles: readonly string[]): Promise<number[]> {
  const sizes: number[] = [];
  for (let stage = 1; stage <= STAGES + 1; stage++) {
    while (follower.heard < stage * EDGES_PER_STAGE) await flip(pullFiles, EDGES_PER_STAGE / 4);
    sizes.push(Math.round(usedBytes() / 1024));
  }
  follower.close();
  return sizes.slice(1).map((size) => size - sizes[0]);
}

export async function measureDevices(chip: ChipInfo, bothFiles: readonly string[]): Promise<void> {
  const cases = [
    ['Encoder', bothFiles, () => encoder(chip), () => batch(chip, [0, 1], 'both')],
    ['Counter', bothFiles.slice(0, 1), () => counter(chip), () => batch(chip, [0], 'rising')],
  ] as const;
  for (const [name, pullFiles, device, bare] of cases) {
    const contenders = {
      "`'batch'`": () => highestRate(pullFiles, asReader(bare)),
      [name]: () => highestRate(pullFiles, asReader(device)),
    };
    printSamples(`${name}: highest rate without loss`, '/s', await interleave(contenders, 31), {
      [name]: ["`'batch'`"],
    });
    const growth = await memoryGrowth(device(), pullFiles);
    const edges = (STAGES * EDGES_PER_STAGE).toLocaleString('en');
    printRow(
      `${name}: memory gained`,
      `${edges} edges`,
      `${growth[STAGES - 1]} KiB`,
      '',
      `by fifths: ${growth.join(', ')}`,
    );
  }
}
