// Makes GPIOLINE_SIM turn the simulator on. Each entry point that can reach hardware imports this file for that effect.
import { simulatedSystem } from './sim/named-system.js';
import { setEnvironmentSystem } from './system/current.js';
import type { System } from './system/system.js';

let simulated: System | undefined;

// This is a named function because webpack 5.114's minimizer drops the call below if it is given an inline one.
function fromEnvironment(): System | undefined {
  const board = process.env.GPIOLINE_SIM;
  if (board) simulated ??= simulatedSystem(board);
  return simulated;
}

setEnvironmentSystem(fromEnvironment);
