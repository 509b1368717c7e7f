// What a device tells a simulator about itself, so that the simulator can stand in for the thing at the end of the wires.

export interface LineAt {
  /** The chip's name or path. */
  chip: string;
  offset: number;
}

export interface ChannelAt {
  /** The chip's name, such as `pwmchip0`. */
  chip: string;
  channel: number;
}

type Range = readonly [min: number, max: number];

/** A device on GPIO lines. If it has two lines, they are in the order of its `open` call. */
export type LinePart = { lines: readonly LineAt[] } & (
  | { type: 'output' | 'counter' | 'wiegand' | 'infrared' | 'distance' }
  | { type: 'button'; debounceMs: number }
  | { type: 'encoder'; edgesPerStep: number }
  // A pin is a line whose polarity and debounce are handled outside the kernel.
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
  // A motor has a channel for each direction, or one channel and a line for each direction.
  | { type: 'motor'; channels: readonly ChannelAt[]; lines: readonly LineAt[] }
  | { type: 'header-pin'; channels: readonly ChannelAt[]; gpio: number };

export type Part = LinePart | ChannelPart | { type: 'sensor'; id: string };

export function addressOf(at: LineAt | ChannelAt): string {
  return `${at.chip.replace('/dev/', '')}:${'offset' in at ? at.offset : at.channel}`;
}

/** Returns a servo's angle at this duty, or undefined while the servo gets no pulses. */
export function angleOf({ pulsesUs, angles }: ServoPart, dutyNs: number): number | undefined {
  const share = (dutyNs / 1000 - pulsesUs[0]) / (pulsesUs[1] - pulsesUs[0]);
  // A pulse is a whole number of nanoseconds, so further digits would only be its rounding.
  return dutyNs === 0 ? undefined : Number((angles[0] + share * (angles[1] - angles[0])).toFixed(2)) + 0;
}
