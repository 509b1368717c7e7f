import { button } from './button.js';
import { counter } from './counter.js';
import { cover } from './cover.js';
import { dimmer } from './dimmer.js';
import { distance } from './distance.js';
import { input } from './input.js';
import { output } from './output.js';
import { sensor } from './sensor.js';
import { servo } from './servo.js';
import { thermostat } from './thermostat.js';
import { value } from './value.js';

/** Every type that a board file may name. */
export const DEVICE_TYPES = [
  output,
  input,
  button,
  counter,
  dimmer,
  sensor,
  distance,
  value,
  servo,
  thermostat,
  cover,
];
