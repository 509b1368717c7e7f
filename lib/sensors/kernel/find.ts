import type { FoundSensor, Sensors } from '../../system/sensors.js';
import { chipSensor } from './chip-sensor.js';
import { hwmonViews } from './hwmon.js';
import { iioViews } from './iio.js';
import { oneWireSensors } from './one-wire.js';
import type { View } from './sysfs.js';
import { thermalViews } from './thermal.js';

export const SYSFS = '/sys';

/** The sensors of the kernel's drivers. `root` is where sysfs is. */
export function kernelSensors(root: string): Sensors {
  return {
    find(onlyId): FoundSensor[] {
      const wanted = (id: string): boolean => onlyId === undefined || id === onlyId;
      const viewsByDevice = new Map<string, View[]>();
      for (const viewsIn of [iioViews, hwmonViews, thermalViews]) {
        // The views are sorted by name, so that the order of probing cannot decide which view supplies a channel.
        for (const view of viewsIn(root).sort((a, b) => a.name.localeCompare(b.name)))
          if (wanted(view.id))
            viewsByDevice.set(view.device, [...(viewsByDevice.get(view.device) ?? []), view]);
      }
      return [
        ...[...viewsByDevice.values()].flatMap((views) => chipSensor(views) ?? []),
        ...oneWireSensors(root, wanted),
      ];
    },
  };
}
