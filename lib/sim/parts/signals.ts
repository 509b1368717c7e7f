// What a card reader, a remote control and a knob put on their wires.
import { KEYPAD_KEYS, type AccessCard, type RemoteKey } from '../../system/operations.js';
import type { Pad } from '../wires/pad.js';

/** Something that happens on the wires, and the pause that follows it. */
export type Step = [act: () => void, pauseUs: number];

const WIEGAND = { pulseUs: 50, beatUs: 2000 };
const NEC = { leaderUs: 9000, afterLeaderUs: 4500, pulseUs: 562.5, afterBitUs: [562.5, 1687.5] };
/** The silence after a frame, which is longer than a receiver waits for more. */
const REST_US = 60_000;
/** The time for one step of a knob, as in a brisk turn by hand. */
const STEP_US = 8000;

function lowPulse(pad: Pad, widthUs: number, pauseUs: number): Step[] {
  return [
    [() => pad.hold(0), widthUs],
    [() => pad.hold(undefined), pauseUs],
  ];
}

function bitsOf(value: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => (value >> (count - 1 - index)) & 1);
}

function wiegand(pads: readonly Pad[], bits: readonly number[]): Step[] {
  const { pulseUs, beatUs } = WIEGAND;
  return bits.flatMap((bit, index) =>
    lowPulse(pads[bit], pulseUs, index < bits.length - 1 ? beatUs - pulseUs : REST_US),
  );
}

/** The first half of a card has even parity, and the second odd. */
export function cardSignal(pads: readonly Pad[], { facility, card }: AccessCard): Step[] {
  const data = [...bitsOf(facility, facility > 0xff ? 16 : 8), ...bitsOf(card, 16)];
  const parityOf = (bits: number[]): number => bits.reduce((sum, bit) => sum ^ bit);
  const half = data.length / 2;
  return wiegand(pads, [parityOf(data.slice(0, half)), ...data, 1 - parityOf(data.slice(half))]);
}

export function keypadSignal(pads: readonly Pad[], key: string): Step[] {
  return wiegand(pads, bitsOf(KEYPAD_KEYS.indexOf(key), 4));
}

export function remoteSignal([pad]: readonly Pad[], { address, command }: RemoteKey): Step[] {
  const bytes = [address & 0xff, address > 0xff ? address >> 8 : address ^ 0xff, command, command ^ 0xff];
  const bits = bytes.flatMap((byte) => bitsOf(byte, 8).reverse());
  return [
    ...lowPulse(pad, NEC.leaderUs, NEC.afterLeaderUs),
    ...bits.flatMap((bit) => lowPulse(pad, NEC.pulseUs, NEC.afterBitUs[bit])),
    ...lowPulse(pad, NEC.pulseUs, REST_US),
  ];
}

/**
 * The edges for turning a knob. Going up, A changes whenever the two levels are equal, and B whenever they differ.
 * Going down, it is the reverse.
 */
export function knobSignal([a, b]: readonly Pad[], steps: number, edgesPerStep: number): Step[] {
  const edge = (): void => {
    const pad = (a.level === b.level) === steps > 0 ? a : b;
    pad.hold(pad.level ? 0 : 1);
  };
  return Array.from({ length: Math.abs(steps) * edgesPerStep }, (): Step => [edge, STEP_US / edgesPerStep]);
}
