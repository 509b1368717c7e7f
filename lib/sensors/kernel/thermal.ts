// Reads the board's thermal zones. A zone's id is its type, such as cpu-thermal, since its number depends on the order
// of probing.
import { textOf } from '../../system/machine.js';
import { foldersIn, readNumber, type View } from './sysfs.js';

export function thermalViews(root: string): View[] {
  const zones = foldersIn(`${root}/class/thermal`, (name) => /^thermal_zone\d+$/.test(name)).map(
    (folder) => ({ folder, type: textOf(`${folder}/type`) }),
  );
  // Zones of one type are the channels of one sensor, numbered from 1, as they are in hwmon.
  return [...new Set(zones.map(({ type }) => type))].map((id) => {
    const folders = zones.filter(({ type }) => type === id).map(({ folder }) => folder);
    return {
      folder: folders[0],
      device: folders[0],
      id,
      name: id.replaceAll('-', '_'),
      channels: () =>
        folders.map((folder, index) => ({
          quantity: 'temperature',
          number: `${index + 1}`,
          read: async () => (await readNumber(`${folder}/temp`)) / 1000,
        })),
    };
  });
}
