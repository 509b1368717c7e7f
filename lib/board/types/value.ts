import { Alarm } from '../../devices/index.js';
import { text, timer } from '../settings/values.js';
import { defineType } from './parts/device-type.js';

/** A number that a program sets, such as a reading from a driver on npm. */
export const value = defineType({
  name: 'value',
  otherNames: ['number', 'inputnumber', 'variable'],
  keys: { unit: text, expire: timer },
  describe: ({ unit }) => ({ exposes: { kind: 'number', settable: true }, unit }),
  // The unit is an option so that changing it reopens the device, and clears a number given in the old unit.
  options: ({ unit }) => ({ unit }),
  tuning: ({ expire }) => ({ expireMs: expire }),

  open({ tuning, changed }) {
    const alarm = new Alarm({ keepsAlive: false });
    let { expireMs } = tuning;
    let setAtMs: number | undefined;
    const awaitExpiry = (): void => {
      if (setAtMs === undefined || expireMs === undefined) alarm.clear();
      else alarm.set(setAtMs + expireMs, () => changed(null));
    };
    return {
      write() {
        setAtMs = alarm.nowMs;
        awaitExpiry();
      },
      retune(next) {
        ({ expireMs } = next);
        awaitExpiry();
      },
      close: () => alarm.clear(),
    };
  },
});
