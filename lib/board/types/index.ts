import { button } from './button.js';
import { counter } from './counter.js';
import { dimmer } from './dimmer.js';
import { input } from './input.js';
import { output } from './output.js';

/** Every type that a board file may name. */
export const DEVICE_TYPES = [output, input, button, counter, dimmer];
