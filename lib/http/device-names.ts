// The names of a board file's devices stay beside its socket. While that service is down, `ctl set RELAY=off` would
// otherwise take the line of that name as a bare one, without its polarity, limits or interlocks.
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
