/// <reference types="node" preserve="true" />
// gpioline/uapi: the kernel's interface as it is, with none of the library's checks.
import './environment.js';
import { currentSystem } from './system/current.js';
import type { Descriptor } from './system/system.js';

export * from './uapi/v2.js';
/** The layouts and constants of uAPI v1, the only version that kernels before 5.10 have. */
export * as v1 from './uapi/v1.js';
export type { Struct } from './uapi/struct.js';
export type { Descriptor };
export {
  getChipInfo,
  getLine,
  getLineInfo,
  getLineValues,
  readInfoChanges,
  setLineConfig,
  setLineValues,
  unwatchLineInfo,
  watchLineInfo,
} from './system/calls.js';
export type {
  RawAttribute,
  RawChipInfo,
  RawInfoChange,
  RawLineConfig,
  RawLineInfo,
  RawLineRequest,
} from './uapi/records.js';

/** Opens a chip's file, such as `'/dev/gpiochip0'`, or the simulator's when that is on. */
export function open(path: string): Descriptor {
  return currentSystem().open(path);
}
