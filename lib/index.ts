/// <reference types="node" preserve="true" />
export { Chip } from './lines/chip.js';
export { EdgeBuffer } from './lines/events/edge-buffer.js';
export { findLine, listChips, openChip, requestLines } from './lines/open.js';
export { LineRequest } from './lines/request.js';
export type {
  ChipId,
  ChipInfo,
  EdgeEvent,
  InfoEvent,
  Level,
  LineChanges,
  LineConfig,
  LineId,
  LineInfo,
  LineSettings,
  RequestOptions,
} from './lines/types/settings.js';
export { openGroup, PinGroup } from './pins/group.js';
export { openPin, Pin } from './pins/pin.js';
export type { PinRef } from './pins/ref.js';
export { GpioError } from './common/error.js';
