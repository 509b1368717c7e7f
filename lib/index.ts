/// <reference types="node" preserve="true" />
import './environment.js';

export { GpioError } from './common/error.js';
export { Chip, EdgeBuffer, findLine, LineRequest, listChips, openChip, requestLines } from './lines/index.js';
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
} from './lines/index.js';
export { openGroup, openPin, Pin, PinGroup, type PinRef } from './pins/index.js';
