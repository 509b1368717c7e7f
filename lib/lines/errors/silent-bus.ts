import { GpioError } from '../../common/error.js';

const SILENT_BUS = ['ENXIO', 'EREMOTEIO', 'ETIMEDOUT'];

/** Most drivers cannot report a write that failed, but a read of the same line shows a chip that does not answer. */
export function confirmWrite(readBack: () => unknown): void {
  try {
    readBack();
  } catch (error) {
    // Some outputs cannot be read at all.
    if (error instanceof GpioError && SILENT_BUS.includes(error.errno ?? '')) throw error;
  }
}
