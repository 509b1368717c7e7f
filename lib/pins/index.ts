// All that the entry points and front ends may use of this layer.
export type { PinEdge } from './edge-demand.js';
export { openGroup, PinGroup } from './group.js';
export { openPin, Pin, type PinSettings } from './pin.js';
export { infoAt, locatePin, requestPin, type PinRef, type Place } from './ref.js';
