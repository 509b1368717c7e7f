// Converts an adapter's abilities and a chip's device ID to the objects that i2c-bus returns.
import { Func } from '../../uapi/i2c.js';
import type { I2CDeviceId, I2CFuncs } from './types.js';

const FUNCS: Record<keyof I2CFuncs, number> = {
  i2c: Func.I2C,
  tenBitAddr: Func['10BIT_ADDR'],
  protocolMangling: Func.PROTOCOL_MANGLING,
  smbusPec: Func.SMBUS_PEC,
  smbusBlockProcCall: Func.SMBUS_BLOCK_PROC_CALL,
  smbusQuick: Func.SMBUS_QUICK,
  smbusReceiveByte: Func.SMBUS_READ_BYTE,
  smbusSendByte: Func.SMBUS_WRITE_BYTE,
  smbusReadByte: Func.SMBUS_READ_BYTE_DATA,
  smbusWriteByte: Func.SMBUS_WRITE_BYTE_DATA,
  smbusReadWord: Func.SMBUS_READ_WORD_DATA,
  smbusWriteWord: Func.SMBUS_WRITE_WORD_DATA,
  smbusProcCall: Func.SMBUS_PROC_CALL,
  smbusReadBlock: Func.SMBUS_READ_BLOCK_DATA,
  smbusWriteBlock: Func.SMBUS_WRITE_BLOCK_DATA,
  smbusReadI2cBlock: Func.SMBUS_READ_I2C_BLOCK,
  smbusWriteI2cBlock: Func.SMBUS_WRITE_I2C_BLOCK,
};

/** The manufacturers' names, indexed by their numbers in the I2C specification. */
const MANUFACTURERS = [
  'NXP Semiconductors',
  ...new Array<string>(3).fill('NXP Semiconductors (reserved)'),
  'Ramtron International',
  'Analog Devices',
  'STMicroelectronics',
  'ON Semiconductor',
  'Sprintek Corporation',
  'ESPROS Photonics AG',
  'Fujitsu Semiconductor',
  'Flir',
  'O₂Micro',
  'Atmel',
];

export function toFuncs(bits: number): I2CFuncs {
  const entries = Object.entries(FUNCS).map(([name, bit]) => [name, (bits & bit) !== 0]);
  return Object.freeze(Object.fromEntries(entries) as I2CFuncs);
}

export function toDeviceId([bytes]: Buffer[]): I2CDeviceId {
  const id = bytes.readUIntBE(0, 3);
  const manufacturer = id >> 12;
  const name = MANUFACTURERS[manufacturer] ?? `<0x${manufacturer.toString(16)}>`;
  return { manufacturer, product: id & 0xfff, name };
}
