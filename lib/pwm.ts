/// <reference types="node" preserve="true" />
// gpioline/pwm
import './environment.js';

export { openPwm, Pwm, type PwmRef, type PwmSettings } from './pwm/index.js';
