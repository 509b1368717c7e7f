// The quirks of particular drivers: false readings to refuse, wrong units to correct, and facts that they omit.

export interface Habits {
  /** What to check when the driver reports a failure. */
  advice?: string;
  /** How many times to try before a failure counts. Default 1. */
  tries?: number;
  /** The chip sends all its channels in one message, so they are read together and share a failure. */
  sendsTogether?: boolean;
  /** Gives the reason why a channel's value is false. `all` has every channel only if the chip sends them together. */
  whyFalse?(channel: string, all: Readonly<Record<string, number>>): string | undefined;
  /** Whether the values are suspicious, so that the sensor must measure a second time. */
  isDoubtful?(all: Readonly<Record<string, number>>): boolean;
  /** In some versions of Linux, the driver gives °C and % where IIO's rule is thousandths of them. */
  usesWholeUnits?: boolean;
  /** Gives the reason why a raw value is not the input's true level. */
  whyClipped?(raw: number, bits: number | undefined): string | undefined;
  /** The raw value that stands for zero, where the driver has no offset file. */
  rawZero?: number;
  /** A converter's resolution, where the driver does not tell it. */
  bits?: number;
}

export function whyOutside(celsius: number, least: number, most: number): string | undefined {
  if (celsius >= least && celsius <= most) return undefined;
  return `it gave ${celsius} °C, which is outside the ${least} to ${most} °C that it can measure; check its wiring and power`;
}

const BEYOND_RANGE = "the input is at or beyond the end of the converter's range";

const SENSIRION: Habits = {
  // The driver checks no checksum. A message of all ones or all zeros shows as 130 or -45 °C.
  sendsTogether: true,
  whyFalse: (_, { temperature }) => whyOutside(temperature, -40, 125),
  // Each file may be read from a separate message, so a valid temperature does not prove that an extreme humidity is
  // real.
  isDoubtful: ({ humidity }) => humidity === 0 || humidity > 99.99,
};

/** The quirks of each driver, by a prefix of the name that it gives the sensor. */
const HABITS: Record<string, Habits> = {
  ads1015: {
    whyClipped: (raw, bits = 16) =>
      raw === 2 ** (bits - 1) - 1 || raw === -(2 ** (bits - 1))
        ? `${BEYOND_RANGE}; choose a wider range, with the overlay's gain setting or the channel's scale file`
        : undefined,
  },
  aht: { sendsTogether: true, whyFalse: (_, { temperature }) => whyOutside(temperature, -40, 125) },
  bh1750: {
    whyClipped: (raw) =>
      raw === 0xffff
        ? 'the light is brighter than it can measure; shade it, or shorten its in_illuminance_integration_time'
        : undefined,
  },
  bme280: {
    advice: 'if only its humidity fails, check that it is not a BMP280',
    whyFalse: (channel, { humidity }) =>
      channel === 'humidity' && humidity === 0
        ? 'it gave exactly 0 %, as a chip with no humidity sensor does; check that it is not a BMP280'
        : undefined,
  },
  bme68: { usesWholeUnits: true },
  dht11: {
    advice: 'the driver also refuses a DHT11 that sends decimals',
    tries: 4,
    sendsTogether: true,
    whyFalse: (_, { temperature, humidity }) =>
      temperature === 0 && humidity === 0
        ? 'it sent only zeros, which pass its checksum; check its wiring and power'
        : whyOutside(temperature, -40, 125),
  },
  hdc302: { usesWholeUnits: true },
  hp206c: { usesWholeUnits: true },
  hts221: { usesWholeUnits: true },
  hx711: {
    rawZero: 0x800000,
    whyClipped: (raw) =>
      raw === 0 || raw === 0xffffff ? `${BEYOND_RANGE}; check the load cell's wiring` : undefined,
  },
  mcp30: { bits: 10 },
  mcp32: { bits: 12 },
  mpl3115: { usesWholeUnits: true },
  sht3x: SENSIRION,
  sts3x: SENSIRION,
};

export function habitsOf(...names: string[]): Habits {
  return Object.entries(HABITS).find(([start]) => names.some((name) => name.startsWith(start)))?.[1] ?? {};
}
