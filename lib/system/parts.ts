// What a device tells a simulator about itself, so that the simulator can stand in for the thing at the end of the wires.

export interface LineAt {
  /** Its name or its path. */
  chip: string;
  offset: number;
}

export interface ChannelAt {
  /** As in `pwmchip0`. */
  chip: string;
  channel: number;
}

type Range = readonly [min: number, max: number];

/** The lines of a device that has two are in the order of its `open` call. */
export type LinePart = { lines: readonly LineAt[] } & (
  | { type: 'output' | 'counter' | 'wiegand' | 'infrared' | 'distance' }
  | { type: 'button'; debounceMs: number }
  | { type: 'encoder'; edgesPerStep: number }
  // A line whose polarity and debounce the kernel is not told of.
  | { type: 'pin'; activeLow: boolean; debounceMs: number }
);

export interface ServoPart {
  type: 'servo';
  channels: readonly ChannelAt[];
  pulsesUs: Range;
  angles: Range;
}

export type ChannelPart =
  | ServoPart
  | { type: 'dimmer'; channels: readonly ChannelAt[] }
  // It has a channel for each direction, or one channel and a line for each direction.
  | { type: 'motor'; channels: readonly ChannelAt[]; lines: readonly LineAt[] }
  | { type: 'header-pin'; channels: readonly ChannelAt[]; gpio: number };

export type Part = LinePart | ChannelPart | { type: 'sensor'; id: string };

export function addressOf(at: LineAt | ChannelAt): string {
  return `${at.chip.replace('/dev/', '')}:${'offset' in at ? at.offset : at.channel}`;
}

/** It is undefined while the servo gets no pulses. */
export function angleOf({ pulsesUs, angles }: ServoPart, dutyNs: number): number | undefined {
  const share = (dutyNs / 1000 - pulsesUs[0]) / (pulsesUs[1] - pulsesUs[0]);
  // A pulse is a whole number of nanoseconds, so further digits would only be its rounding.
  return dutyNs === 0 ? undefined : Number((angles[0] + share * (angles[1] - angles[0])).toFixed(2)) + 0;
}
