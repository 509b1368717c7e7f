/// <reference types="node" preserve="true" />
// gpioline/sim
export type { PwmState } from './sim/kernel/pwm.js';
export { SimChip } from './sim/sim-chip.js';
export { simulate, Simulation, type CustomBoard } from './sim/simulation.js';
export type { LevelChange } from './sim/wires/pad.js';
