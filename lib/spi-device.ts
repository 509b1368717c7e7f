/// <reference types="node" preserve="true" />
// gpioline/spi-device
import './environment.js';

export { open, openSync, type SpiDevice } from './compat/spi-device/device.js';
export { MODE0, MODE1, MODE2, MODE3 } from './compat/spi-device/types.js';
export type {
  CompleteCallback,
  OptionsCallback,
  SpiMessage,
  SpiMode,
  SpiOptions,
  TransferCallback,
} from './compat/spi-device/types.js';
