import { readFileSync, statSync } from 'node:fs';
import { GpioError } from '../common/error.js';
import { errnoOf } from './errno.js';

const GROUP_READ_WRITE = 0o060;
export const GPIO_UDEV_RULE = 'SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"';
export const PWM_UDEV_RULE = `SUBSYSTEM=="pwm", RUN+="/bin/sh -c 'chgrp -R gpio /sys%p; chmod -R g+w /sys%p'"`;

function accountName(database: '/etc/passwd' | '/etc/group', id: number): string {
  try {
    const entries = readFileSync(database, 'utf8').split('\n');
    return entries.map((entry) => entry.split(':')).find((fields) => fields[2] === `${id}`)?.[0] ?? `${id}`;
  } catch {
    // Minimal containers have no such file; the number serves as well.
    return `${id}`;
  }
}

function explain(path: string, errno: string, udevRule: string): string {
  let status;
  try {
    status = statSync(path);
  } catch (error) {
    return errnoOf(error) === 'EACCES'
      ? ': your user may not enter a directory on the way to it'
      : ` (${errno})`;
  }
  const group = accountName('/etc/group', status.gid);
  const facts = ` (${accountName('/etc/passwd', status.uid)}:${group}, mode ${(status.mode & 0o777).toString(8)})`;
  const groupMay = (status.mode & GROUP_READ_WRITE) === GROUP_READ_WRITE;
  if (errno === 'EPERM' || (groupMay && process.getgroups?.().includes(status.gid))) {
    return `${facts}: something other than its mode forbids it; with Docker, add --device ${path}; for a service, check its sandbox`;
  }
  if (status.gid !== 0 && groupMay) {
    return `${facts}: add your user to the group "${group}" (gid ${status.gid}) and log in again`;
  }
  return `${facts}: give it to a group with the udev rule ${udevRule}, add your user to that group and log in again`;
}

export function deniedError(path: string, errno: string, udevRule: string = GPIO_UDEV_RULE): GpioError {
  return new GpioError('PERMISSION_DENIED', `cannot open ${path}${explain(path, errno, udevRule)}`, {
    errno,
  });
}
