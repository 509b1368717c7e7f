// Reads hwmon, the kernel's hardware monitoring interface, which serves many thermometers and current monitors.
import { basename } from 'node:path';
import { entriesOf, targetOf, textOf } from '../../system/machine.js';
import type { Quantity } from '../../system/sensors.js';
import { foldersIn, readNumber, type KernelChannel, type View } from './sysfs.js';
import { Unreadable } from './unreadable.js';

/** For each type of channel: our quantity, and how many of the kernel's units make one of ours. */
const TYPES: Record<string, [Quantity, number]> = {
  temp: ['temperature', 1000],
  humidity: ['humidity', 1000],
  in: ['voltage', 1000],
  curr: ['current', 1000],
  power: ['power', 1_000_000],
};
const CHANNEL_FILE = new RegExp(`^(${Object.keys(TYPES).join('|')})(\\d+)_input$`);

function channelsIn(folder: string): KernelChannel[] {
  const files = entriesOf(folder);
  return files.flatMap((file): KernelChannel | [] => {
    const [, type, number] = CHANNEL_FILE.exec(file) ?? [];
    if (!type) return [];
    const [quantity, perUnit] = TYPES[type];
    const fault = `${type}${number}_fault`;
    const read = async (): Promise<number> => {
      const value = await readNumber(`${folder}/${file}`);
      if (files.includes(fault) && (await readNumber(`${folder}/${fault}`)) !== 0)
        throw new Unreadable('its driver reports a fault on that input; check its wiring');
      return value / perUnit;
    };
    return { quantity, number, read };
  });
}

/** Whether a monitor only repeats a sensor that another interface shows. */
function isMirror(device: string, name: string): boolean {
  const driver = basename(targetOf(`${device}/driver`) ?? name);
  return name === 'w1_slave_temp' || driver.startsWith('iio_hwmon') || /\/thermal_zone\d+$/.test(device);
}

export function hwmonViews(root: string): View[] {
  return foldersIn(`${root}/class/hwmon`, () => true).flatMap((folder): View | [] => {
    const [device, name] = [targetOf(`${folder}/device`), textOf(`${folder}/name`)];
    if (isMirror(device ?? folder, name)) return [];
    const id = device === undefined ? name : basename(device);
    return { folder, device: device ?? folder, id, name, channels: () => channelsIn(folder) };
  });
}
