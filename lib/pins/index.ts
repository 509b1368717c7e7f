// All that the entry points and front ends may use of this layer.
export { openGroup, PinGroup } from './group.js';
export { openPin, Pin } from './pin.js';
export type { PinRef } from './ref.js';
