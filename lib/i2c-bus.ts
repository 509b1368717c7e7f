/// <reference types="node" preserve="true" />
// gpioline/i2c-bus
import './environment.js';

export type { Bus as I2CBus } from './compat/i2c-bus/bus.js';
export { open, openPromisified, openSync, type PromisifiedBus } from './compat/i2c-bus/open.js';
export type * from './compat/i2c-bus/types.js';
