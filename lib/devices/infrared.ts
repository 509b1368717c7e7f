import { toRecord } from '../common/arguments.js';
import type { LineRequest } from '../lines/index.js';
import { locatePin, type PinRef } from '../pins/index.js';
import { currentSystem } from '../system/current.js';
import type { Burst } from './decoders/bursts.js';
import { decodeNec, NEC_GAP_MS, type Heard, type InfraredKey } from './decoders/nec.js';
import { BurstDevice, FALLING_EDGES } from './parts/burst-device.js';
import type { DeviceEvents, DeviceOptions } from './parts/device.js';
import { deviceOn, linesOf, requestAt } from './parts/places.js';

export type { InfraredKey };

/** The options of `openInfrared`. */
export type InfraredOptions = DeviceOptions;

interface InfraredEvents extends DeviceEvents {
  /** A key was pressed, or is still held. */
  key: [key: InfraredKey];
}

/** A receiver for NEC remote controls, from `openInfrared`. It emits `'key'`. */
export class Infrared extends BurstDevice<InfraredEvents> {
  #last: Heard | undefined;

  /** @internal */
  constructor(request: LineRequest) {
    super(request, 'Infrared', 'key', NEC_GAP_MS);
    currentSystem().attach?.({ type: 'infrared', lines: linesOf(request) });
  }

  /** @internal */
  protected onBurst(burst: Burst): void {
    this.#last = decodeNec(burst, this.#last);
    if (this.#last) this.notify('key', { ...this.#last.key });
  }
}

/**
 * Opens a 38 kHz infrared receiver, for remote controls that use the NEC protocol. Other protocols are ignored.
 *
 * @example
 * openInfrared(bcm(16)).on('key', ({ command, repeat }) => console.log(command, repeat));
 */
export function openInfrared(ref: PinRef, options: InfraredOptions = {}): Infrared {
  const { consumer } = toRecord(options, 'option', ['consumer']);
  return deviceOn(requestAt([locatePin(ref)], FALLING_EDGES, consumer), (request) => new Infrared(request));
}
