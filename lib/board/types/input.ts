import { timer } from '../settings/values.js';
import { defineType } from './parts/device-type.js';
import { openContact, SENSING_KEYS, sensingOptions } from './parts/sensing.js';

/** A contact or a sensor that is either on or off. */
export const input = defineType({
  name: 'input',
  otherNames: ['binarysensor', 'digitalinput', 'in'],
  claims: { line: 'input' },
  actions: ['on_active', 'on_inactive', 'on_change'],
  keys: { ...SENSING_KEYS, poll: timer },
  describe: () => ({ exposes: { kind: 'switch', settable: false } }),
  options: (settings) => ({
    ...sensingOptions(settings),
    pollMs: settings.poll && Math.round(settings.poll),
  }),
  open: (opening) =>
    openContact(opening, {
      press: { triggers: ['on_active', 'on_change'] },
      release: { triggers: ['on_inactive', 'on_change'] },
    }),
});
