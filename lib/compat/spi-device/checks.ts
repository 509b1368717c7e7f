// spi-device's checks on the fields of options and transfers, with its messages.
import { addonError } from '../addon/errors.js';

type Owner = 'option' | 'transfer';

const SYSCALLS = { option: 'toSpiOptions', transfer: 'toSpiTransfers' };

export function fieldError(owner: Owner, problem: string): Error {
  return addonError('EINVAL', SYSCALLS[owner], `${owner} ${problem}`);
}

export function isUint32(value: unknown): value is number {
  return typeof value === 'number' && Object.is(value >>> 0, value);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function toUnsigned(owner: Owner, name: string, value: unknown, limit = Infinity): number | undefined {
  if (value === undefined) return undefined;
  if (!isUint32(value)) throw fieldError(owner, `${name} must be an unsigned integer`);
  if (value >= limit) throw fieldError(owner, `${name} must be less than ${limit}`);
  return value;
}

export function toFlag(owner: Owner, name: string, value: unknown): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value;
  throw fieldError(owner, `${name} must be a boolean`);
}
