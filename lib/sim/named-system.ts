import type { System } from '../system/system.js';
import { toBoard } from './boards.js';
import { SimSystem } from './sim-system.js';

/** The simulator for a board's name. The build makes this module load on first use. */
export function simulatedSystem(board: string): System {
  return new SimSystem(toBoard(board));
}
