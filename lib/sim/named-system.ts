import { existsSync, writeSync } from 'node:fs';
import { show } from '../common/arguments.js';
import type { System } from '../system/system.js';
import { readBoardFile } from './board-file.js';
import { BOARD_NAMES } from './board-names.js';
import { toBoard } from './custom-board.js';
import { linkToPanel } from './panel-link.js';
import { SimSystem } from './sim-system.js';

function isPath(board: string): boolean {
  return !BOARD_NAMES.some((name) => name === board) && (/[./\\]/.test(board) || existsSync(board));
}

/**
 * Builds the system that GPIOLINE_SIM asks for, and says so on stderr, since the program does not know that it is
 * simulated. `board` is a name or a file's path.
 */
export function simulatedSystem(board: string): System {
  const fromFile = isPath(board);
  const system = new SimSystem(fromFile ? readBoardFile(board) : toBoard(board));
  // Under `gpioline simulate`, the command has already told the user.
  if (linkToPanel(system)) return system;
  const which = fromFile ? `board in ${show(board)}` : `${board} board`;
  writeSync(2, `gpioline: simulating the ${which}; no real line is touched\n`);
  return system;
}
