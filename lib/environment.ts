// Makes GPIOLINE_SIM turn the simulator on. Every entry point imports this, for that effect.
import { writeSync } from 'node:fs';
import { simulatedSystem } from './sim/named-system.js';
import { setEnvironmentSystem } from './system/current.js';
import type { System } from './system/system.js';

let simulated: System | undefined;

setEnvironmentSystem(() => {
  const board = process.env.GPIOLINE_SIM;
  if (board && !simulated) {
    simulated = simulatedSystem(board);
    writeSync(2, `gpioline: simulating the ${board} board; no real line is touched\n`);
  }
  return simulated;
});
