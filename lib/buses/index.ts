// All that the entry points and front ends may use of this layer.
export { I2cDevice, openI2c, type I2cMessage, type I2cOptions, type I2cRef } from './i2c/device.js';
export { howToEnableI2c } from './i2c/errors.js';
export { I2cFile } from './i2c/file.js';
export { listI2cBuses, type I2cAbilities, type I2cBusInfo } from './i2c/list.js';
export { MessagesCall } from './i2c/messages-call.js';
export { scanI2c, scanI2cSync, SCANNED, type I2cScan } from './i2c/scan.js';
export { asByte, asNothing, asWord, smbusRead, smbusWrite, type ReadResult } from './i2c/smbus-call.js';
export { currentBuses } from './parts/current.js';
export { MappedCall, type Call } from './queue/call.js';
export {
  listSpiDevices,
  openSpi,
  SpiDevice,
  type SpiDeviceInfo,
  type SpiRef,
  type SpiTransfer,
} from './spi/device.js';
export { howToEnableSpi } from './spi/errors.js';
export { SpiFile, spiQueue } from './spi/file.js';
export { MessageCall, type RawTransfer } from './spi/message-call.js';
export type { SpiSettings } from './spi/settings.js';
export { surveyI2c, surveySpi, type SurveyedBus } from './survey.js';
