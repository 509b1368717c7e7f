// How `gpioline simulate` and the simulator inside its program talk: a line of JSON for each message.
// Both ways work with plain reads and writes, so a program that never yields to the event loop is served too.
import { writeSync } from 'node:fs';
import { ignoringErrors } from '../common/error.js';
import { requireWorkerThreads } from './late-modules.js';
import type { Operation } from './operations.js';
import type { ChannelPart, LinePart } from './parts.js';

/** Holds the command's pid, so that the program's own children do not take the descriptors for theirs. */
export const PANEL_VARIABLE = 'GPIOLINE_PANEL_OF';
/** A pipe, from the program. */
export const REPORTS_FD = 3;
/** A file that grows, to the program. Unlike a pipe's, its reads never block. */
export const ORDERS_FD = 4;

export interface LineReport {
  /** `chip:offset`, or `chip:channel`. */
  address: string;
  name: string;
  /** What to call it if it has no name. */
  place: string;
  type: 'output' | 'input' | 'dimmer';
  /** The level on the wire, or a PWM channel's duty. */
  value: number;
  activeLow: boolean;
  held: boolean;
  debounceMs?: number;
  periodNs?: number;
}

/** One channel of a sensor that the program uses. */
export interface SensorReport {
  id: string;
  driver: string;
  channel: string;
  unit: string;
  readings: Record<string, number>;
  isFailing: boolean;
}

export interface TransferReport {
  /** As in "I2C 1 at 0x48". */
  place: string;
  /** What was written and read, in words. */
  summary: string;
}

export type Report =
  | { line: LineReport }
  | { part: LinePart | ChannelPart }
  | { sensor: SensorReport }
  | { transfer: TransferReport }
  | { printed: string }
  // The error that is about to end the program.
  | { thrown: string };

/** `address` is a line's, or a sensor's id. `timeMs` is on the command's monotonic clock. */
export type Order = Operation & { address: string; timeMs: number };

/** A worker has a board of its own, which is not shown. */
export function hasPanel(): boolean {
  return process.env[PANEL_VARIABLE] === `${process.ppid}` && requireWorkerThreads().isMainThread;
}

export function sendReport(report: Report): void {
  // The command may have been killed, and then this program is about to be.
  ignoringErrors(() => writeSync(REPORTS_FD, `${JSON.stringify([Date.now(), report])}\n`));
}
