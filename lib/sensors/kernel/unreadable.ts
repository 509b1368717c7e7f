import type { GpioErrorCode } from '../../common/error.js';

/** Why a channel has no true reading. `Sensor` makes a `GpioError` of it, which names the sensor and the channel. */
export class Unreadable extends Error {
  readonly code: GpioErrorCode;

  constructor(reason: string, code: GpioErrorCode = 'IO') {
    super(reason);
    this.code = code;
  }
}
