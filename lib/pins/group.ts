import { toInteger, toList } from '../common/arguments.js';
import type { LineRequest } from '../lines/request.js';
import type { RequestOptions } from '../lines/types/requests.js';
import type { LineSettings } from '../lines/types/settings.js';
import { INSPECT, logged, type Inspection } from '../system/inspection.js';
import { requestPins, type PinRef } from './ref.js';

const MAX_PINS = 32;

/** Pins that are read and written together, as one number in one ioctl. Bit n is the nth pin given. */
export class PinGroup {
  readonly #request: LineRequest;
  readonly #allHigh: number;

  /** @internal */
  constructor(request: LineRequest) {
    this.#request = request;
    this.#allHigh = 2 ** request.offsets.length - 1;
  }

  /** Reads the pins as one number, where bit n is the nth pin. */
  get(): number {
    return Number(this.#request.getBits());
  }

  /** Drives the pins from one number, where bit n is the nth pin. */
  set(bits: number): void {
    this.#request.setBits(BigInt(toInteger(bits, 'bits', 0, this.#allHigh)));
  }

  /** Releases the pins. It does not switch outputs off. Calling it again does nothing. */
  close(): void {
    this.#request.close();
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    return logged('PinGroup', this.#request.identity, inspection);
  }

  /** Calls `close()`, at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}

/** Takes 1 to 32 pins of one chip, with the same settings, to read or write them at one moment. */
export function openGroup(refs: Iterable<PinRef>, settings: LineSettings & RequestOptions): PinGroup {
  return new PinGroup(requestPins(toList(refs, 'pins', MAX_PINS), settings));
}
