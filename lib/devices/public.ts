// What gpioline/devices exports. It is stable API.
export { Button, openButton, type ButtonEvent, type ButtonOptions } from './button.js';
export { Counter, openCounter, type CounterEvent, type CounterOptions } from './counter.js';
export { Dimmer, openDimmer, type DimmerOptions } from './dimmer.js';
export { DistanceSensor, openDistanceSensor, type DistanceSensorOptions } from './distance-sensor.js';
export { Encoder, openEncoder, type EncoderEvent, type EncoderOptions } from './encoder.js';
export { Infrared, openInfrared, type InfraredKey, type InfraredOptions } from './infrared.js';
export { interlock } from './interlock.js';
export { Motor, openMotor, type MotorOptions, type MotorWiring } from './motor.js';
export { openOutput, Output, type OutputOptions } from './output.js';
export { openServo, Servo, type ServoOptions } from './servo.js';
export { openWiegand, Wiegand, type WiegandFrame, type WiegandOptions } from './wiegand.js';
