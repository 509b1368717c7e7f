// What remote controls, card readers and knobs send, written from their specifications.
import { range } from './wait.js';

/** The falling edges of an NEC frame, in milliseconds. An address above 255 is sent as 16 bits. */
export function necFrame(address, command, startMs = 0, pace = 1) {
  const bytes = [address & 0xff, address > 0xff ? address >> 8 : address ^ 0xff, command, command ^ 0xff];
  const intervals = [
    13.5,
    ...bytes.flatMap((byte) => range(8).map((bit) => ((byte >> bit) & 1 ? 2.25 : 1.125))),
  ];
  return intervals.reduce((times, interval) => [...times, times.at(-1) + interval * pace], [startMs]);
}

export const necRepeat = (startMs, pace = 1) => [startMs, startMs + 11.25 * pace];

export function cardBits(facility, card, length = 26) {
  const data = facility.toString(2).padStart(length - 18, '0') + card.toString(2).padStart(16, '0');
  const ones = (bits) => [...bits].filter((bit) => bit === '1').length;
  return `${ones(data.slice(0, data.length / 2)) % 2}${data}${1 - (ones(data.slice(data.length / 2)) % 2)}`;
}

/** The pulses of a Wiegand frame, each as [line, timeMs]. */
export const wiegandPulses = (bits, startMs = 1, beatMs = 2) =>
  [...bits].map((bit, index) => [Number(bit), startMs + index * beatMs]);

/** A Value Change Dump of [line, timeMs] pulses on the signals "0" and "1". It ends with 30 ms of silence. */
export function pulsesAsVcd(pulses) {
  const step = (timeMs) => Math.round(timeMs * 1000);
  const changes = pulses.map(
    ([line, timeMs]) => `#${step(timeMs)} 0${'ab'[line]} #${step(timeMs) + 40} 1${'ab'[line]}`,
  );
  return `$timescale 1 us $end $var wire 1 a 0 $end $var wire 1 b 1 $end $enddefinitions $end
    #0 1a 1b ${changes.join('\n')} #${step(pulses.at(-1)[1] + 30)}`;
}

/** The lines that change, in order, as a knob turns by this many detents of four edges. */
export const turning = (steps) =>
  range(Math.abs(steps)).flatMap(() => (steps > 0 ? [0, 1, 0, 1] : [1, 0, 1, 0]));
