import { invalid, show } from '../../common/arguments.js';
import { errnoOf } from '../../system/errno.js';
import { lineValues } from '../../uapi/v2.js';
import { translate } from '../errors/translate.js';
import type { LineHandle } from '../types/abi.js';
import type { Level } from '../types/settings.js';
import type { LineTable } from './line-table.js';

// Each 64-bit field is two 32-bit words, low first, so that single lines need no BigInt.
export const BITS = lineValues.offsets.bits >> 2;
export const MASK = lineValues.offsets.mask >> 2;

/** The hot path: reads and writes a request's levels, each with one ioctl on the same memory. */
export class LineValues {
  readonly #table: LineTable;
  readonly #isOutput: (index: number) => boolean;
  readonly #handle: LineHandle;
  readonly #setValues: () => void;
  readonly #words: Int32Array;
  readonly #fields: BigUint64Array;
  readonly #allLines = new Int32Array(2);
  /**
   * The level last written to each output. Reading cannot tell this, since an open-drain line reads as its wire does.
   */
  readonly #driven = new Int32Array(2);

  constructor(handle: LineHandle, table: LineTable, isOutput: (index: number) => boolean) {
    this.#table = table;
    this.#isOutput = isOutput;
    this.#handle = handle;
    this.#setValues = handle.setValues;
    this.#words = new Int32Array(handle.values);
    this.#fields = new BigUint64Array(handle.values);
    table.offsets.forEach((_, index) => (this.#allLines[index >> 5] |= 1 << index));
  }

  driven(index: number): Level {
    return ((this.#driven[index >> 5] >>> index) & 1) as Level;
  }

  recordDriven(index: number, level: Level): void {
    // Shift counts wrap at 32, which picks the bit within the word.
    this.#driven[index >> 5] = (this.#driven[index >> 5] & ~(1 << index)) | (level << index);
  }

  get(index: number): Level {
    const words = this.#words;
    const word = index >> 5;
    words[MASK + word] = 1 << index;
    words[MASK + 1 - word] = 0;
    this.#read();
    return ((words[BITS + word] >>> index) & 1) as Level;
  }

  set(index: number, level: Level): void {
    const words = this.#words;
    const word = index >> 5;
    words[MASK + word] = 1 << index;
    words[MASK + 1 - word] = 0;
    words[BITS + word] = level << index;
    this.#write();
  }

  getEach(indexes: readonly number[]): Level[] {
    if (indexes.length === 0) return [];
    const words = this.#words.fill(0);
    for (const index of indexes) words[MASK + (index >> 5)] |= 1 << index;
    this.#read();
    return indexes.map((index) => ((words[BITS + (index >> 5)] >>> index) & 1) as Level);
  }

  setEach(indexes: readonly number[], levels: readonly Level[]): void {
    if (indexes.length === 0) return;
    const words = this.#words.fill(0);
    indexes.forEach((index, position) => {
      words[MASK + (index >> 5)] |= 1 << index;
      words[BITS + (index >> 5)] |= levels[position] << index;
    });
    this.#write();
  }

  getBits(mask: bigint | undefined): bigint {
    if (!this.#select(mask)) return 0n;
    this.#read();
    return this.#fields[BITS >> 1];
  }

  setBits(bits: bigint, mask: bigint | undefined): void {
    this.#store(BITS, bits, 'bits');
    if (mask === undefined && this.#exceedsLines(BITS)) throw this.#outOfRange('bits', bits);
    if (this.#select(mask)) this.#write();
  }

  /** Stores the mask. It returns false if the mask selects no line, which the kernel would refuse. */
  #select(mask: bigint | undefined): boolean {
    const words = this.#words;
    if (mask === undefined) {
      words[MASK] = this.#allLines[0];
      words[MASK + 1] = this.#allLines[1];
      return true;
    }
    this.#store(MASK, mask, 'mask');
    if (this.#exceedsLines(MASK)) throw this.#outOfRange('mask', mask);
    return (words[MASK] | words[MASK + 1]) !== 0;
  }

  #store(field: number, value: bigint, what: string): void {
    if (typeof value !== 'bigint' || BigInt.asUintN(64, value) !== value) throw this.#outOfRange(what, value);
    this.#fields[field >> 1] = value;
  }

  #exceedsLines(field: number): boolean {
    return ((this.#words[field] & ~this.#allLines[0]) | (this.#words[field + 1] & ~this.#allLines[1])) !== 0;
  }

  #outOfRange(what: string, value: unknown): Error {
    const count = this.#table.offsets.length;
    const max = ((1n << BigInt(count)) - 1n).toString(16);
    return invalid(
      `${what} must be a bigint from 0n to 0x${max}n, one bit for each requested line, not ${show(value)}`,
    );
  }

  #read(): void {
    try {
      this.#handle.getValues();
    } catch (error) {
      throw translate(error, `read ${this.#table.describeAll()}`);
    }
  }

  #write(): void {
    try {
      this.#setValues();
    } catch (error) {
      throw this.#writeError(error);
    }
    const words = this.#words;
    const driven = this.#driven;
    driven[0] = (driven[0] & ~words[MASK]) | (words[BITS] & words[MASK]);
    driven[1] = (driven[1] & ~words[MASK + 1]) | (words[BITS + 1] & words[MASK + 1]);
  }

  // The kernel sets nothing if any selected line is an input, so that check can wait until it fails.
  #writeError(error: unknown): unknown {
    const input = this.#table.offsets.findIndex(
      (_, index) => (this.#words[MASK + (index >> 5)] >>> index) & 1 && !this.#isOutput(index),
    );
    if (errnoOf(error) !== 'EPERM' || input === -1)
      return translate(error, `set ${this.#table.describeAll()}`);
    return invalid(`cannot set ${this.#table.describe(input)}: it is an input; give it direction "output"`);
  }
}
