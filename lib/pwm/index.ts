// All that the entry points and front ends may use of this layer.
export { findChannel, isPwmChip, type PwmRef } from './chips.js';
export { openPwm, Pwm } from './pwm.js';
export { POLARITIES, type PwmSettings } from './settings.js';
export { surveyPwm } from './survey.js';
