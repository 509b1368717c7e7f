// All that the entry points and front ends may use of this layer.
export { Chip } from './chip.js';
export { abortError, closedError } from './errors/ended.js';
export { withPollingAdvice } from './errors/refusal.js';
export { confirmWrite } from './errors/silent-bus.js';
export { EdgeBuffer } from './events/edge-buffer.js';
export { Emitter, isolate } from './events/emitter.js';
export { chipPaths, listLabels, noChipsAdvice } from './finding/discovery.js';
export { HEADER_CHIP_LABELS, LAST_HEADER_GPIO } from './finding/pi-header.js';
export { explainSysfsNumber, type Spelling } from './finding/sysfs-numbers.js';
export { findLine, listChips, openChip, requestLines } from './open.js';
export { LineRequest } from './request.js';
export { MAX_EVENT_BUFFER_SIZE, parseOptions } from './settings/config.js';
export { parseSettings } from './settings/settings.js';
export { chipNode, holderFinder, surveyChip, surveyChips } from './survey.js';
export type * from './types/chips.js';
export type * from './types/events.js';
export type * from './types/requests.js';
export type { Bias, Drive, Edges, EventClock, Level, LineSettings } from './types/settings.js';
