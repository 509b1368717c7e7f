// Non-blocking output, for a command whose timers turn outputs off. A synchronous write would block those timers on a
// terminal that Ctrl-S has paused, a pipe that nobody reads, or a slow disk.
import { write } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { OneAtATime } from '../../common/one-at-a-time.js';
import { within } from '../../common/within.js';
import { errnoOf } from '../../system/errno.js';
import { programName } from '../process/program.js';
import { escapeControls } from './print.js';

const STDOUT = 1;
const STDERR = 2;
const MAX_WAITING = 512;
const RETRY_MS = 100;
const LINGER_MS = 1000;

const waiting: { fd: number; line: string }[] = [];
let dropped = 0;

/** Drops the line if the disk is full or the reader has gone, since a failed log must not end the command. */
async function writeLine(fd: number, line: string): Promise<void> {
  const bytes = Buffer.from(`${escapeControls(line)}\n`);
  for (let written = 0; written < bytes.length;) {
    try {
      written += (await promisify(write)(fd, bytes, written)).bytesWritten;
    } catch (error) {
      if (errnoOf(error) !== 'EAGAIN') return;
      await sleep(RETRY_MS);
    }
  }
}

/** Writes one line at a time, so that a blocked write occupies only one thread of the pool. */
const writer = new OneAtATime(async () => {
  for (let next; (next = waiting.shift());) await writeLine(next.fd, next.line);
  const count = dropped;
  dropped = 0;
  if (count > 0) warn(`${count} messages were dropped, because they could not be printed in time`);
});

function add(fd: number, line: string): void {
  if (fd === STDERR && waiting.length >= MAX_WAITING) dropped++;
  else waiting.push({ fd, line });
  void writer.run();
}

export function say(line: string): void {
  add(STDOUT, line);
}

export function warn(message: string): void {
  add(STDERR, `${programName()}: ${message}`);
}

/** Gives the last lines a moment to go out, before the process ends. */
export function finishLog(): Promise<void> {
  return within(LINGER_MS, writer.run());
}
