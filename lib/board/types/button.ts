import { buttonWiring, DEFAULT_DOUBLE_MS } from '../../devices/index.js';
import { timer } from '../settings/values.js';
import { defineType } from './parts/device-type.js';
import { openContact, SENSING_KEYS } from './parts/sensing.js';

const EVENTS = ['press', 'release', 'hold'];

/** The time allowed for a double click, or undefined if the button has no double click. */
function doubleMsOf(settings: { double?: number; on_double?: unknown }): number | undefined {
  return settings.double ?? (settings.on_double ? DEFAULT_DOUBLE_MS : undefined);
}

/** A push button. Its defaults are the library's, which suit a button between the pin and ground. */
export const button = defineType({
  name: 'button',
  claims: { line: 'input' },
  actions: ['on_press', 'on_release', 'on_hold', 'on_click', 'on_double'],
  keys: { ...SENSING_KEYS, poll: timer, hold: timer, repeat: timer, double: timer },

  describe: (settings) => ({
    exposes: {
      kind: 'events',
      settable: false,
      events: doubleMsOf(settings) ? [...EVENTS, 'click', 'double'] : EVENTS,
    },
  }),

  options(settings) {
    const { active_low: activeLow, bias, debounce, poll, hold, repeat } = settings;
    return {
      ...buttonWiring({ activeLow, bias, debounceUs: debounce && Math.round(debounce * 1000) }),
      pollMs: poll && Math.round(poll),
      holdMs: hold,
      repeatMs: repeat,
      doubleMs: doubleMsOf(settings),
    };
  },

  open(opening) {
    const hasDouble = opening.options.doubleMs !== undefined;
    return openContact(opening, {
      press: { event: 'press', triggers: ['on_press'] },
      release: { event: 'release', triggers: ['on_release'] },
      hold: { event: 'hold', triggers: ['on_hold'] },
      // Only a button with a double click emits `click`, since clients of a plain button expect only its three events.
      click: { event: hasDouble ? 'click' : undefined, triggers: ['on_click'] },
      ...(hasDouble && { doubleClick: { event: 'double', triggers: ['on_double'] } }),
    });
  },
});
