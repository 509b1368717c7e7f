// The protocol between `gpioline simulate` and the simulator inside the program it runs. Each message is a line of
// JSON. Both directions use plain reads and writes, so they work even if the program never yields to the event loop.
import { writeSync } from 'node:fs';
import { ignoringErrors } from '../common/error.js';
import { requireWorkerThreads } from './late-modules.js';
import type { Operation } from './operations.js';
import type { ChannelPart, LinePart } from './parts.js';

/**
 * This variable holds the command's pid, so that the program's own children can tell that the descriptors are not
 * theirs.
 */
export const PANEL_VARIABLE = 'GPIOLINE_PANEL_OF';
/** The descriptor of the pipe on which the program sends reports. */
export const REPORTS_FD = 3;
/** The descriptor of the file to which the command appends orders. A file is used because its reads never block. */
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

/** Whether this thread reports to `gpioline simulate`. A worker does not, since it has a simulated board of its own. */
export function hasPanel(): boolean {
  return process.env[PANEL_VARIABLE] === `${process.ppid}` && requireWorkerThreads().isMainThread;
}

export function sendReport(report: Report): void {
  // The write fails if the command was killed, and in that case this program is about to end too.
  ignoringErrors(() => writeSync(REPORTS_FD, `${JSON.stringify([Date.now(), report])}\n`));
}
