import { GpioError } from '../../common/error.js';

const SILENT_BUS = ['ENXIO', 'EREMOTEIO', 'ETIMEDOUT'];

/**
 * Reads a line back after a write, and throws if its chip does not answer. Most drivers cannot report a failed write.
 */
export function confirmWrite(readBack: () => unknown): void {
  try {
    readBack();
  } catch (error) {
    // Other errors are ignored, because some outputs cannot be read at all.
    if (error instanceof GpioError && SILENT_BUS.includes(error.errno ?? '')) throw error;
  }
}
