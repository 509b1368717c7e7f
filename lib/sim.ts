/// <reference types="node" preserve="true" />
// gpioline/sim
export type { PwmState } from './sim/kernel/pwm.js';
export { SimChip } from './sim/sim-chip.js';
export { simulate, Simulation, type CustomBoard, type ExtendedBoard } from './sim/simulation.js';
export type { LevelChange } from './sim/wires/pad.js';
export type { SimI2cChip, SimSpiChip } from './sim/buses/chips.js';
export type { SimI2cBus, SimSpiDevice } from './sim/buses/controls.js';
export type { SimI2cMessage, SimI2cTransfer } from './sim/buses/i2c-adapter.js';
export { RegisterFile } from './sim/buses/register-file.js';
export type { SimSpiTransfer } from './sim/buses/spidev.js';
export type { SimSensor } from './sim/sensors.js';
