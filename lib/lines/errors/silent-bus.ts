import { GpioError } from '../../common/error.js';
import { isSilentBus } from '../../system/errno.js';

/**
 * Reads a line back after a write, and throws if its chip does not answer. Most drivers cannot report a failed write.
 */
export function confirmWrite(readBack: () => unknown): void {
  try {
    readBack();
  } catch (error) {
    // Other errors are ignored, because some outputs cannot be read at all.
    if (error instanceof GpioError && isSilentBus(error.errno)) throw error;
  }
}
