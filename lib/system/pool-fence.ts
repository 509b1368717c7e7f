// A Sync call must not overtake a call that is on its way through libuv's pool. The event loop would tell when that call
// has ended, but a Sync call cannot wait for the loop, so it watches the pool's threads instead.
import { readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { ignoringErrors } from '../common/error.js';
import { loadPoolCalls } from './libc.js';
import { entriesOf, textOf } from './machine.js';
import { blockFor } from './timers.js';
import type { BusMemory } from './buses.js';

const POLL_MS = 0.1;
/**
 * The longest wait for the pool, since all its threads may be waiting for something that only the event loop can do.
 */
const MAX_QUEUED_MS = 1000;
/** The longest wait for threads to sleep, since one outside the pool, such as a busy worker's, may never do so. */
const MAX_RUNNING_MS = 50;

function blockUntil(condition: () => boolean, limitMs: number): void {
  const deadline = process.uptime() * 1000 + limitMs;
  while (!condition() && process.uptime() * 1000 < deadline) blockFor(POLL_MS);
}

function isRunning(thread: string): boolean {
  return /\) R [^)]*$/.test(textOf(`/proc/self/task/${thread}/stat`));
}

function otherThreads(): string[] {
  let own: string | undefined;
  ignoringErrors(() => (own = basename(readlinkSync('/proc/thread-self'))));
  return entriesOf('/proc/self/task').filter((thread) => thread !== own);
}

/** Blocks until the calls queued in the pool have started. `flag` is a zeroed byte of memory that nothing else uses. */
export function waitForPoolCallsToStart(flag: BusMemory): void {
  // The pool takes its work in order, so once the flag is set, a thread has taken each earlier call.
  // The callback keeps the flag's memory alive.
  loadPoolCalls().memset(flag.address, 1, 1, () => flag);
  blockUntil(() => flag.bytes[0] === 1, MAX_QUEUED_MS);
  // A thread that has taken a call does not sleep until that call has its place on the bus, or has ended.
  let running = otherThreads();
  blockUntil(() => (running = running.filter(isRunning)).length === 0, MAX_RUNNING_MS);
}
