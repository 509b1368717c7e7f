/// <reference types="node" preserve="true" />
// gpioline/rpi
import './environment.js';

export { bcm, header, pwmChannel } from './rpi/index.js';
