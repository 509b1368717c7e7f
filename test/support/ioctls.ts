import { onTestFinished } from 'vitest';
import { LinuxDescriptor } from '../../lib/system/linux-descriptor.js';

/** Until the test ends, `intercept` gets each ioctl's number and memory, and the call that sends it on. */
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
