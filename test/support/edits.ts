// Seeded board files, each a small edit of the one before. Every file has `steady` and `held`, always on the same
// lines.
import { range } from './wait.js';

export const STEADY_LINES = { steady: 4, held: 5 };
export const NAMES = range(6).map((i) => `d${i}`);
const LINES = range(8, 16);

/** Returns a function that makes the contents of the next file. `random` comes from `seeded`. */
export function boardEditor(random) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const sometimes = (keys) => (random() < 0.5 ? keys : {});
  const timing = () => pick([{}, { restore: true }, { max_on: '1h' }, { max_on: '2h' }, { pulse: '3h' }]);
  const settingsOf = {
    output: () => ({ ...timing(), ...sometimes({ active_low: true }), ...sometimes({ class: 'outlet' }) }),
    input: () => sometimes({ active_low: true }),
    button: () => sometimes({ hold: '2s' }),
    counter: () => sometimes({ per_unit: 10, unit: 'L' }),
  };
  const devices = {};
  return () => {
    for (const name of [pick(NAMES), pick(NAMES)]) {
      const line = devices[name]?.line;
      delete devices[name];
      if (random() < 0.25) continue;
      const free = LINES.map((each) => `GPIO${each}`).filter(
        (each) => !Object.values(devices).some((device) => device.line === each),
      );
      const type = pick(['output', 'output', 'output', ...Object.keys(settingsOf)]);
      devices[name] = { type, line: line && random() < 0.7 ? line : pick(free), ...settingsOf[type]() };
    }
    const outputs = Object.keys(devices).filter((name) => devices[name].type === 'output' && random() < 0.7);
    return structuredClone({
      id: 'garage',
      ...sometimes({ location: 'Shed' }),
      devices: {
        steady: {
          type: 'output',
          line: pick(['GPIO4', 'pinctrl-bcm2711:4']),
          ...timing(),
          ...sometimes({ active_low: false }),
        },
        ...devices,
        held: { type: 'output', line: 'GPIO5', restore: true },
      },
      interlocks: outputs.length > 1 ? [{ devices: outputs, gap: pick(['0', '20ms']) }] : [],
    });
  };
}

/** Blanks a device's value and count, in which a running board may differ from a fresh one. */
export const described = (device) => ({ ...device, value: undefined, count: undefined });
