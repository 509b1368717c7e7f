// Checks that each bus can be opened. Nothing is sent, and no setting is changed.
import { basename } from 'node:path';
import { spiPath } from '../system/buses.js';
import { openI2cFile } from './i2c/errors.js';
import { listI2cBuses } from './i2c/list.js';
import { requireBuses } from './parts/current.js';
import { openSpiFile } from './spi/errors.js';

export interface SurveyedBus {
  /** The device file's name, such as `i2c-1` or `spidev0.0`. */
  name: string;
  /** The driver's name for an I2C adapter. */
  label?: string;
  /** Opens and closes the bus. If that fails, it throws a `GpioError` that says why. */
  tryToOpen: () => void;
}

export function surveyI2c(): SurveyedBus[] {
  return listI2cBuses().map(({ bus, path, name }) => ({
    name: basename(path),
    label: name,
    tryToOpen: () => openI2cFile(requireBuses(), bus).file.close(),
  }));
}

/** Lists spidev's chip selects, and also those with no driver, which show that spidev is not loaded. */
export function surveySpi(): SurveyedBus[] {
  return requireBuses()
    .spiChipSelects()
    .filter(({ driver = 'spidev' }) => driver === 'spidev')
    .map(({ bus, chipSelect }) => ({
      name: basename(spiPath(bus, chipSelect)),
      tryToOpen: () => openSpiFile(requireBuses(), bus, chipSelect).file.close(),
    }));
}
