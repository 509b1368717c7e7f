/// <reference types="node" preserve="true" />
// gpioline/sim
export { SimChip } from './sim/sim-chip.js';
export { simulate, Simulation } from './sim/simulation.js';
