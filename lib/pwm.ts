/// <reference types="node" preserve="true" />
// gpioline/pwm
export type { PwmRef } from './pwm/chips.js';
export { openPwm, Pwm } from './pwm/pwm.js';
export type { PwmSettings } from './pwm/settings.js';
