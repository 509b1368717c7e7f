/// <reference types="node" preserve="true" />
// gpioline/i2c
import './environment.js';

export { I2cDevice, listI2cBuses, openI2c, scanI2c, scanI2cSync } from './buses/index.js';
export type { I2cAbilities, I2cBusInfo, I2cMessage, I2cOptions, I2cRef, I2cScan } from './buses/index.js';
export type { Bytes } from './common/bytes.js';
