import type { RawTransfer } from '../../buses/index.js';
import { addonError } from '../addon/errors.js';
import { fieldError, isObject, toFlag, toUnsigned } from './checks.js';

/** Checks a transfer's buffer. Like spi-device, it accepts any typed array as a `Buffer`. */
function toBuffer(name: string, value: unknown, length: number): Uint8Array | undefined {
  if (value === undefined || value === null) return undefined;
  if (value instanceof Uint8Array && value.length === length) return value;
  if (!ArrayBuffer.isView(value))
    throw fieldError('transfer', `${name} must be null, undefined, or a Buffer object`);
  if (value.byteLength < length) throw fieldError('transfer', `${name} contains less than byteLength bytes`);
  return new Uint8Array(value.buffer, value.byteOffset, length);
}

function toTransfer(given: unknown): RawTransfer {
  if (!isObject(given)) throw addonError('EINVAL', 'toSpiTransfers', 'a transfer must be an object');
  const length = toUnsigned('transfer', 'byteLength', given.byteLength);
  if (length === undefined) throw fieldError('transfer', 'byteLength not specified');
  const send = toBuffer('sendBuffer', given.sendBuffer, length);
  const receive = toBuffer('receiveBuffer', given.receiveBuffer, length);
  if (!send && !receive) throw fieldError('transfer', 'contains neither a sendBuffer nor a receiveBuffer');
  return {
    length,
    send,
    receive,
    speedHz: toUnsigned('transfer', 'speedHz', given.speedHz) ?? 0,
    delayUs: toUnsigned('transfer', 'microSecondDelay', given.microSecondDelay, 65536) ?? 0,
    bitsPerWord: toUnsigned('transfer', 'bitsPerWord', given.bitsPerWord, 256) ?? 0,
    changesChipSelect: toFlag('transfer', 'chipSelectChange', given.chipSelectChange) ?? false,
  };
}

export function toTransfers(message: readonly unknown[]): RawTransfer[] {
  const transfers = new Array<RawTransfer>(message.length);
  for (let i = 0; i < message.length; i++) transfers[i] = toTransfer(message[i]);
  return transfers;
}
