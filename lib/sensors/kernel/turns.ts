// Runs the reads of one bus one at a time. So a bus holds one thread of the pool at most, even if it is stuck.
import type { ReadRequest } from '../../system/sensors.js';
import { releaseThread, takeThread } from '../../system/threads.js';

interface Job {
  work: () => Promise<unknown>;
  waiters: { request: ReadRequest; settle: (result: Promise<unknown>) => void }[];
}

/** The jobs that have not started, by bus and then by key. */
const queues = new Map<string, Map<string, Job>>();

/** Returns the outermost bus in a device's path, since the channels of a multiplexer share that bus's wires. */
export function busOf(device: string): string {
  return /^.*?\/(?:i2c-|spi|w1_bus_master)\d+(?=\/)/.exec(device)?.[0] ?? device;
}

function stillWaiting({ waiters }: Job): Job['waiters'] {
  return waiters.filter(({ request }) => !request.abandoned);
}

function waitForThread(): Promise<void> {
  return new Promise((resolve) => {
    const take = (): void => void (takeThread(take) && resolve());
    take();
  });
}

async function runQueue(bus: string, queue: Map<string, Job>): Promise<void> {
  // A Map's loop also visits what is added to it meanwhile.
  for (const [key, job] of queue) {
    await waitForThread();
    queue.delete(key);
    if (stillWaiting(job).length > 0) {
      const result = job.work();
      await Promise.allSettled([result]);
      for (const { settle } of stillWaiting(job)) settle(result);
    }
    releaseThread();
  }
  queues.delete(bus);
}

/**
 * Queues work on a bus. Calls with the same key share one job, as long as it has not started. If the request is
 * abandoned, the promise never settles.
 */
export function inTurn<Result>(
  bus: string,
  key: string,
  request: ReadRequest,
  work: () => Promise<Result>,
): Promise<Result> {
  return new Promise((resolve) => {
    const running = queues.get(bus);
    const queue = running ?? new Map<string, Job>();
    const job = queue.get(key) ?? { work, waiters: [] };
    // Drop the abandoned waiters here, so that they do not pile up while a bus is stuck.
    job.waiters = [...stillWaiting(job), { request, settle: resolve as (result: Promise<unknown>) => void }];
    queues.set(bus, queue.set(key, job));
    if (!running) void runQueue(bus, queue);
  });
}
