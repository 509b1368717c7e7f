// Makes GPIOLINE_SIM turn the simulator on. Every entry point imports this, for that effect.
import { simulatedSystem } from './sim/named-system.js';
import { setEnvironmentSystem } from './system/current.js';
import type { System } from './system/system.js';

let simulated: System | undefined;

// A named function, because webpack 5.114's minimizer loses the call below from an inline one.
function fromEnvironment(): System | undefined {
  const board = process.env.GPIOLINE_SIM;
  if (board) simulated ??= simulatedSystem(board);
  return simulated;
}

setEnvironmentSystem(fromEnvironment);
