// Reading a full queue of events, and looking at each.
import { execSync } from 'node:child_process';
import { EdgeBuffer, type ChipInfo, type LineRequest } from '../../lib/index.js';
import { listen, onOneCore } from './edges.js';
import { interleave, printSamples, quantile, timeNs } from './measure.js';
import { FLOOR, runFloor } from './rivals.js';

const QUEUE_SIZE = 1024;
/** One read is so short that a timer's tick or a cold cache would decide it, so a round is the median of several. */
const QUEUES_PER_ROUND = 7;

function readEach(request: LineRequest, buffer: EdgeBuffer, timestamps: BigUint64Array): number {
  let sum = 0;
  for (let i = 0, count = request.readEdges(buffer); i < count; i++) {
    sum += buffer.offset(i) + buffer.lineSeqno(i) + (buffer.rising(i) ? 1 : 2);
    timestamps[i] = buffer.timestampNs(i);
  }
  return sum;
}

/** As the C program does, it fills the queues of the chip's first lines, and then times a read of each. */
export async function measureDrain(chip: ChipInfo, pullFileOf: (offset: number) => string): Promise<void> {
  const [buffer, timestamps] = [new EdgeBuffer(), new BigUint64Array(QUEUE_SIZE)];
  const pullFiles = Array.from({ length: QUEUES_PER_ROUND }, (_, offset) => pullFileOf(offset));
  const fill = `'${FLOOR}' fill ${pullFiles.join(' ')}`;
  const library = (): number => {
    const requests = pullFiles.map((pullFile, offset) => listen({ chip, offset, pullFile }));
    // Empty reads are cheap, and bring the code that runs once a read to the optimiser's notice.
    for (let i = 0; i < 1000; i++) readEach(requests[0], buffer, timestamps);
    execSync(fill);
    const times = requests.map((request) => {
      const elapsed = timeNs(() => readEach(request, buffer, timestamps));
      if (buffer.length !== QUEUE_SIZE) throw new Error('the queue was not full');
      return elapsed;
    });
    for (const request of requests) request.close();
    return quantile(times, 0.5) / 1000;
  };
  const contenders = {
    C: () => runFloor('drain', chip.path, QUEUES_PER_ROUND, fill) / 1000,
    gpioline: library,
  };
  await onOneCore(async () =>
    printSamples('Draining 1,024 events', 'µs', await interleave(contenders, 31, 10), { gpioline: ['C'] }),
  );
}
