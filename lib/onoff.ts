/// <reference types="node" preserve="true" />
// gpioline/onoff
import './environment.js';

export { Gpio } from './compat/onoff/gpio.js';
export type {
  BinaryValue,
  Direction,
  Edge,
  High,
  Low,
  Options,
  ValueCallback,
} from './compat/onoff/types.js';
