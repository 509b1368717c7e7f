// Which simulator, if any, stands in for this thread's hardware. It is only ever chosen on purpose.
import { writeSync } from 'node:fs';
import { toBoard } from './boards.js';
import { SimSystem } from './sim-system.js';

let started: SimSystem | undefined;
let fromEnvironment: SimSystem | undefined;

export function startedSimulator(): SimSystem | undefined {
  return started;
}

export function setStartedSimulator(system: SimSystem | undefined): void {
  started = system;
}

export function activeSimulator(): SimSystem | undefined {
  if (started) return started;
  const board = process.env.GPIOLINE_SIM;
  if (board && !fromEnvironment) {
    fromEnvironment = new SimSystem(toBoard(board));
    writeSync(2, `gpioline: simulating the ${board} board; no real line is touched\n`);
  }
  return fromEnvironment;
}
