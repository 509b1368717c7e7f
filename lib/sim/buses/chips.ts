// The interfaces that a test implements to simulate a chip on a bus.
import { invalid, show } from '../../common/arguments.js';
import { toBytes, type Bytes } from '../../common/bytes.js';

/** A simulated I2C chip that a test implements. An error that it throws reaches the program's call. */
export interface SimI2cChip {
  /** Receives each message that is written to the chip. A scan sends an empty one. Return `false` to give no answer. */
  write?(bytes: Buffer): unknown;
  /** Returns this many bytes, or `false` to give no answer. Without this method, the chip answers no read. */
  read?(length: number): Bytes | false;
}

/** A simulated SPI chip that a test implements. An error that it throws reaches the program's call. */
export interface SimSpiChip {
  /**
   * Receives all the bytes that are sent while the chip is selected, and returns the same number. If it returns
   * nothing, zeros are read.
   */
  transfer(bytes: Buffer): Bytes | void;
}

export function checkChip(chip: unknown, methods: readonly string[]): void {
  const given = methods.map((name) => (chip as Record<string, unknown> | undefined)?.[name]).filter(Boolean);
  if (given.length > 0 && given.every((method) => typeof method === 'function')) return;
  throw invalid(`a simulated chip is an object with a ${methods.join(' or ')} method, not ${show(chip)}`);
}

export function toReply(reply: unknown, length: number): Buffer {
  const bytes = toBytes(reply, "a simulated chip's reply");
  if (bytes.length === length) return Buffer.from(bytes);
  throw invalid(`a simulated chip was asked for ${length} bytes, and gave ${bytes.length}`);
}

const HISTORY_SIZE = 10_000;

/** Keeps the latest transfers of a bus. */
export class TransferLog<Entry> {
  #entries: Entry[] = [];

  add(entry: Entry): void {
    if (this.#entries.push(entry) === 2 * HISTORY_SIZE) this.#entries = this.latest();
  }

  latest(): Entry[] {
    return this.#entries.slice(-HISTORY_SIZE);
  }
}
