// Times reading a full queue of edge events, including the fields of each event.
import { execSync } from 'node:child_process';
import { closeSync } from 'node:fs';
import { EdgeBuffer, type ChipInfo, type LineRequest } from '../../lib/index.js';
import { ID, LINE_SEQNO, OFFSET, WORDS } from '../../lib/lines/events/edge-buffer.js';
import { lineEvent } from '../../lib/uapi.js';
import { listen, onOneCore } from './edges.js';
import { interleave, printSamples, quantile, timeNs } from './measure.js';
import { bareRead, FLOOR, listenBare, pinned, QUEUE_SIZE, runFloor } from './rivals.js';

/** One read is so short that a timer's tick or a cold cache would decide it, so a round is the median of several. */
const QUEUES_PER_ROUND = 7;

/** A held line's event queue. `drain` reads every queued event's fields, and returns the number of events. */
interface Queue {
  drain(): number;
  close(): void;
}

const timestamps = new BigUint64Array(QUEUE_SIZE);
/** The fields are added up here, so that the optimiser cannot leave out their reads. */
const sums = new Int32Array(1);

const buffer = new EdgeBuffer();

function drainRequest(request: LineRequest): number {
  const count = request.readEdges(buffer);
  let sum = 0;
  for (let i = 0; i < count; i++) {
    sum += buffer.offset(i) + buffer.lineSeqno(i) + (buffer.rising(i) ? 1 : 2);
    timestamps[i] = buffer.timestampNs(i);
  }
  sums[0] = sum;
  return count;
}

const { words: bareWords, address: bareAddress } = pinned(QUEUE_SIZE * lineEvent.size);
const bareTimestamps = new BigUint64Array(bareWords.buffer);

/** The least that JavaScript can do: the system call, and a loop over typed arrays with no checks and no count of losses. */
function drainBare(fd: number): number {
  const count = (Math.max(0, bareRead(fd, bareAddress, bareWords.byteLength)) / lineEvent.size) | 0;
  let sum = 0;
  for (let i = 0, start = 0; i < count; i++, start += WORDS) {
    sum += bareWords[start + OFFSET] + bareWords[start + LINE_SEQNO] + bareWords[start + ID];
    timestamps[i] = bareTimestamps[start >> 1];
  }
  sums[0] = sum;
  return count;
}

/** Fills the queues, and returns the median time to drain one, in microseconds. floor.c does the same. */
function timeDrains(queues: readonly Queue[], fillCommand: string): number {
  // Warm up with empty reads, which are cheap, so that V8 optimises the code that runs only once per read.
  for (let i = 0; i < 1000; i++) queues[0].drain();
  execSync(fillCommand);
  const times = queues.map((queue) =>
    timeNs(() => {
      if (queue.drain() !== QUEUE_SIZE) throw new Error('the queue was not full');
    }),
  );
  for (const queue of queues) queue.close();
  return quantile(times, 0.5) / 1000;
}

export async function measureDrain(chip: ChipInfo, pullFileOf: (offset: number) => string): Promise<void> {
  const offsets = Array.from({ length: QUEUES_PER_ROUND }, (_, offset) => offset);
  const fill = `'${FLOOR}' fill ${offsets.map(pullFileOf).join(' ')}`;
  const bareQueue = (offset: number): Queue => {
    const fd = listenBare(chip, offset);
    return { drain: () => drainBare(fd), close: () => closeSync(fd) };
  };
  const libraryQueue = (offset: number): Queue => {
    const request = listen({ chip, offset });
    return { drain: () => drainRequest(request), close: () => request.close() };
  };
  const contenders = {
    C: () => runFloor('drain', chip.path, QUEUES_PER_ROUND, fill) / 1000,
    'bare koffi': () => timeDrains(offsets.map(bareQueue), fill),
    gpioline: () => timeDrains(offsets.map(libraryQueue), fill),
  };
  await onOneCore(async () =>
    printSamples('Draining 1,024 events', 'µs', await interleave(contenders, 31, 10), {
      'bare koffi': ['C'],
      gpioline: ['C', 'bare koffi'],
    }),
  );
}
