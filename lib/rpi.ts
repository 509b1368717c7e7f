/// <reference types="node" preserve="true" />
// gpioline/rpi
export { bcm, header, pwmChannel } from './rpi/refs.js';
