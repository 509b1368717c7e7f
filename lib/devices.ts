/// <reference types="node" preserve="true" />
// gpioline/devices
import './environment.js';

export * from './devices/public.js';
