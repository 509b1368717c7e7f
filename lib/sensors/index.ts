// All that the entry points and front ends may use of this layer.
export { howToAddAnySensor, isWiredOn } from './advice.js';
export { ONE_WIRE_ID, type OneWireBus } from './kernel/one-wire.js';
export { listSensors, surveyOneWire, type SensorChannel, type SensorInfo } from './list.js';
export { openSensor, openSensors, Sensor, type SensorOptions } from './sensor.js';
