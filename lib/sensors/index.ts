// All that the entry points and front ends may use of this layer.
export { howToAddAnySensor, isWiredOn, ONE_WIRE_ID } from './advice.js';
export type { OneWireBus } from './kernel/one-wire.js';
export { listSensors, surveyOneWire, type SensorChannel, type SensorInfo } from './list.js';
export { openSensor, openSensors, Sensor, type SensorOptions } from './sensor.js';
