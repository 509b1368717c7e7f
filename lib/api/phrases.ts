import type { DeviceState } from './device.js';

function withUnit(value: number | null | undefined, unit: string | undefined): string {
  return typeof value !== 'number' ? 'unknown' : unit ? `${value} ${unit}` : `${value}`;
}

/** A device's details in words, as `ctl` shows them beside its value. The page has its own for covers and thermostats. */
export function phrasesOf({ exposes, rate, target, current, running, motion }: DeviceState): string[] {
  switch (exposes.kind) {
    case 'switch':
    case 'events':
      return [];
    case 'number':
      return rate === undefined ? [] : [`rate ${withUnit(rate, exposes.rate?.unit)}`];
    case 'cover':
      return motion === undefined ? [] : [motion];
    case 'thermostat':
      if (target === undefined) return [];
      return [
        running ? 'running' : 'idle',
        `current ${withUnit(current, exposes.unit)}`,
        `target ${withUnit(target, exposes.unit)}`,
      ];
  }
}
