import { onTestFinished } from 'vitest';
import { LinuxDescriptor } from '../../lib/system/linux-descriptor.js';

/**
 * Passes each ioctl to `intercept` until the test ends: its number, its memory, and a function that sends it
 * to the kernel.
 */
export function interceptIoctls(intercept) {
  for (const method of ['ioctl', 'ioctlOpen']) {
    const inner = LinuxDescriptor.prototype[method];
    LinuxDescriptor.prototype[method] = function (number, memory, ...rest) {
      let result;
      intercept(number, memory, () => (result = inner.call(this, number, memory, ...rest)));
      return result;
    };
    onTestFinished(() => void (LinuxDescriptor.prototype[method] = inner));
  }
}
