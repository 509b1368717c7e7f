// The names of a board file's devices stay beside its socket. While that service is down, `ctl set RELAY=off` would
// otherwise take the line of that name as a bare one, without its polarity, limits or interlocks.
import { rmSync, writeFileSync } from 'node:fs';
import { ignoringErrors } from '../common/error.js';
import { contentOf } from '../system/machine.js';

export function namesFileOf(socket: string): string {
  return `${socket}.devices`;
}

/** A full disk does not keep the service from starting. */
export function leaveDeviceNames(socket: string, names: readonly string[]): void {
  ignoringErrors(() => {
    rmSync(namesFileOf(socket), { force: true });
    writeFileSync(namesFileOf(socket), `${names.join('\n')}\n`, { flag: 'wx' });
  });
}

export function deviceNamesAt(socket: string): string[] {
  return contentOf(namesFileOf(socket)).toString().split('\n');
}
