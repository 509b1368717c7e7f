/// <reference types="node" preserve="true" />
import './environment.js';

export { GpioError, type GpioErrorCode } from './common/error.js';
export { Chip, EdgeBuffer, findLine, LineRequest, listChips, openChip, requestLines } from './lines/index.js';
export type {
  Bias,
  ChipId,
  ChipInfo,
  Drive,
  EdgeEvent,
  Edges,
  EventClock,
  InfoEvent,
  Level,
  LineChanges,
  LineConfig,
  LineId,
  LineInfo,
  LineRef,
  LineSettings,
  RequestOptions,
} from './lines/index.js';
export {
  openGroup,
  openPin,
  Pin,
  PinGroup,
  type PinEdge,
  type PinRef,
  type PinSettings,
} from './pins/index.js';
