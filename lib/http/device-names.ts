// A service lists its devices' names in a file beside its socket. Without that file, `ctl set RELAY=off` would drive
// the bare line of that name while the service is down, ignoring the device's polarity, limits and interlocks.
import { contentOf } from '../system/machine.js';

export function namesFileOf(socket: string): string {
  return `${socket}.devices`;
}

export function formatDeviceNames(devices: readonly { name: string }[]): string {
  return devices.map(({ name }) => `${name}\n`).join('');
}

export function deviceNamesAt(socket: string): string[] {
  return contentOf(namesFileOf(socket)).toString().split('\n');
}
