/// <reference types="node" preserve="true" />
// gpioline/sensors
import './environment.js';

export { listSensors, openSensor, Sensor } from './sensors/index.js';
export type { SensorChannel, SensorInfo, SensorOptions } from './sensors/index.js';
