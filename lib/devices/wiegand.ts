import { toRecord } from '../common/arguments.js';
import type { LineRequest } from '../lines/index.js';
import type { PinRef } from '../pins/index.js';
import { currentSystem } from '../system/current.js';
import type { Burst } from './decoders/bursts.js';
import { decodeWiegand, type WiegandFrame } from './decoders/wiegand.js';
import { BurstDevice, FALLING_EDGES } from './parts/burst-device.js';
import type { DeviceEvents, DeviceOptions } from './parts/device.js';
import { deviceOn, linesOf, locateTwo, requestAt } from './parts/places.js';
import { toDuration } from './parts/time.js';

export type { WiegandFrame };

/** The options of `openWiegand`. */
export interface WiegandOptions extends DeviceOptions {
  /** The silence that ends a frame, in milliseconds. Default 25. */
  gapMs?: number;
}

interface WiegandEvents extends DeviceEvents {
  /** A card was shown, a key was pressed, or the lines picked up noise. Check `valid`. */
  frame: [frame: WiegandFrame];
}

/** A card reader or a keypad, from `openWiegand`. It emits `'frame'`. */
export class Wiegand extends BurstDevice<WiegandEvents> {
  /** @internal */
  constructor(request: LineRequest, gapMs: number) {
    super(request, 'Wiegand', 'frame', gapMs);
    currentSystem().attach?.({ type: 'wiegand', lines: linesOf(request) });
  }

  /** @internal */
  protected onBurst(burst: Burst): void {
    this.notify('frame', decodeWiegand(burst));
  }
}

/**
 * Opens a card reader or a keypad, on two pins of one chip. Its lines are 5 V, so they need a level shifter.
 *
 * @example
 * openWiegand(bcm(20), bcm(21)).on('frame', ({ valid, card }) => valid && console.log(card));
 */
export function openWiegand(d0: PinRef, d1: PinRef, options: WiegandOptions = {}): Wiegand {
  const { gapMs = 25, consumer } = toRecord(options, 'option', ['gapMs', 'consumer']);
  const gap = toDuration(gapMs, 'gapMs', 1);
  return deviceOn(
    requestAt(locateTwo(d0, d1), FALLING_EDGES, consumer),
    (request) => new Wiegand(request, gap),
  );
}
