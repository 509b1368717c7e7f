// All that the entry points and front ends may use of this layer.
export { HEADER_PINS } from '../lines/finding/pi-header.js';
export { readPinFunctions, type PinFunctions } from './functions.js';
export { findHeaderChip, MODELS, SIMULATE_A_PI, SYSTEM_GPIOS, USUAL_PWM_GPIOS } from './models.js';
export { pwmGpioChannels, pwmGpioChannelsIfPi } from './pwm.js';
export { bcm, header, pwmChannel } from './refs.js';
