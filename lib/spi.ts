/// <reference types="node" preserve="true" />
// gpioline/spi
import './environment.js';

export { listSpiDevices, openSpi, SpiDevice } from './buses/index.js';
export type { SpiDeviceInfo, SpiRef, SpiSettings, SpiTransfer } from './buses/index.js';
export type { Bytes } from './common/bytes.js';
