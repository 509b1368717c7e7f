import { writeSync } from 'node:fs';
import type { System } from '../system/system.js';
import { toBoard } from './boards.js';
import { SimSystem } from './sim-system.js';

/** For a program that does not know that it is simulated, so its user is told. */
export function simulatedSystem(board: string): System {
  const system = new SimSystem(toBoard(board));
  writeSync(2, `gpioline: simulating the ${board} board; no real line is touched\n`);
  return system;
}
