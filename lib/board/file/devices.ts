// The devices of a board file: their settings, and what they are wired to.
import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { holderFinder } from '../../lines/index.js';
import { DEVICE_TYPES, type DeviceType } from '../model/api.js';
import { ALL_CLASSES, classFor } from '../model/classes.js';
import { DEVICE_NAME_PATTERN, MAX_DEVICES } from '../model/device.js';
import { LONGEST_PERIOD_MS } from '../model/period.js';
import { findPinWiring, findPwmWiring, requireFree, type Wiring } from '../model/wiring.js';
import { ourTypeFor } from './other-tools.js';
import type { Problems } from './problems.js';
import type { Pair, Text } from './tree.js';
import {
  boolean,
  choice,
  fieldsOf,
  folded,
  number,
  pairNamed,
  pairsOf,
  period,
  scalar,
  text,
  type Fields,
  type Reader,
} from './values.js';

const type: Reader<DeviceType> = (tree, key, problems) => {
  const given = 'text' in tree ? tree.text : '';
  const ours = ourTypeFor(folded(given));
  if (ours) return problems.add(tree.at, `there is no type ${show(given)}: write it as type: ${ours}`);
  return choice(...DEVICE_TYPES)(tree, key, problems);
};
const timer = period(1, LONGEST_PERIOD_MS);
const COMMON = {
  type,
  line: text,
  class: scalar('a word such as garage_door', (given) => /^\w{1,63}$/.exec(given.toLowerCase())?.[0]),
};
const SENSING = {
  ...COMMON,
  active_low: boolean,
  bias: choice('pull-up', 'pull-down', 'disabled', 'as-is'),
  debounce: period(0, 10_000),
};
const SETTINGS = {
  output: {
    ...COMMON,
    active_low: boolean,
    drive: choice('push-pull', 'open-drain', 'open-source'),
    pulse: timer,
    max_on: timer,
    restore: boolean,
  },
  input: { ...SENSING, poll: timer },
  button: { ...SENSING, poll: timer, hold: timer, repeat: timer },
  counter: { ...SENSING, edge: choice('rising', 'falling'), per_unit: number(0.000001, 1e9), unit: text },
  dimmer: { ...COMMON, hertz: number(1, 10_000_000) },
};

type Types = typeof SETTINGS;

/** Under the file's own keys. Periods are in milliseconds. */
export type DeviceSettings = Fields<Types['output'] & Types['button'] & Types['counter'] & Types['dimmer']>;

export interface DeviceConfig {
  name: string;
  type: DeviceType;
  line: Wiring;
  settings: DeviceSettings;
}

export interface DevicesOptions {
  /** Whether a line that is in use is a problem. */
  needsFreeLines: boolean;
}

function checkName({ at, text: name }: Text, problems: Problems): void {
  // The first would read as a path in a route, and the second as an option in a command.
  if (new RegExp(DEVICE_NAME_PATTERN).test(name) && !/^[.-]/.test(name)) return;
  const rule = 'up to 63 of A to Z, a to z, 0 to 9, "_", "-" and ".", with neither of the last two first';
  problems.add(at, `${show(name)} cannot name a device: use ${rule}`);
}

function readSettings(
  { key, value }: Pair,
  problems: Problems,
): { settings: DeviceSettings; lineAt: number } | undefined {
  const what = `the device ${show(key.text)}`;
  const pairs = pairsOf(value, what, problems, '{ type: output, line: GPIO17 }');
  if (!pairs) return undefined;
  const [typePair, linePair] = ['type', 'line'].map((name) => pairNamed(pairs, name));
  if (!typePair) problems.add(key.at, `${what} needs a type: ${Object.keys(SETTINGS).join(', ')}`);
  if (!linePair) problems.add(key.at, `${what} needs a line`);
  const kind = typePair && type(typePair.value, 'type', problems);
  const readers = kind
    ? SETTINGS[kind]
    : { ...SETTINGS.output, ...SETTINGS.button, ...SETTINGS.counter, ...SETTINGS.dimmer };
  const settings: DeviceSettings = fieldsOf(
    pairs,
    kind ? `the ${kind} ${show(key.text)}` : what,
    readers,
    problems,
  );
  const timed = ['pulse', 'max_on'].map((name) => pairNamed(pairs, name)).find(Boolean);
  if (settings.restore && timed)
    problems.add(
      timed.key.at,
      `${timed.key.text} cannot go with restore: no timer runs while the service is stopped`,
    );
  if (timed && (settings.pulse ?? 0) > (settings.max_on ?? Infinity))
    problems.add(timed.key.at, 'pulse is longer than max_on');
  return linePair && { settings, lineAt: linePair.value.at };
}

function findWiring({ type: kind, line }: DeviceSettings, { needsFreeLines }: DevicesOptions): Wiring {
  if (kind === 'dimmer') return findPwmWiring(line as string);
  const wiring = findPinWiring(line as string);
  if (needsFreeLines) requireFree(wiring, holderFinder());
  return wiring;
}

/** Leaves out those whose type or line is wrong. */
export function readDevices(
  pairs: readonly Pair[],
  problems: Problems,
  options: DevicesOptions,
): DeviceConfig[] {
  if (pairs.length > MAX_DEVICES)
    problems.stop(pairs[MAX_DEVICES].key.at, `the limit is ${MAX_DEVICES} devices`);
  const users = new Map<string, string>();
  return pairs.flatMap((pair) => {
    checkName(pair.key, problems);
    const { settings, lineAt = 0 } = readSettings(pair, problems) ?? {};
    if (!settings?.type || !settings.line) return [];
    try {
      const line = findWiring(settings, options);
      const keys = [line.key, line.line?.key ?? line.key];
      const user = keys.map((key) => users.get(key)).find(Boolean);
      const shared = line.pwm && users.has(line.key) ? 'PWM channel' : 'line';
      if (user) problems.add(lineAt, `${show(line.spelling)} is already the ${shared} of ${show(user)}`);
      for (const key of keys) users.set(key, user ?? pair.key.text);
      return [{ name: pair.key.text, type: settings.type, line, settings }];
    } catch (error) {
      if (!(error instanceof GpioError)) throw error;
      return problems.add(lineAt, error.message) ?? [];
    }
  });
}

/** A class may be any word, so these are only warnings. */
export function warnOfClass(device: DeviceConfig, tellsHomeAssistant: boolean): string[] {
  const name = device.settings.class;
  if (name === undefined) return [];
  const start = `the class ${show(name)} of ${show(device.name)}`;
  // Narrower than other hints, so that a word of the owner's own, such as "heater", is not taken for a slip.
  const alike = ALL_CLASSES.filter((known) => known[0] === name[0] && known.length >= name.length);
  const hint = ALL_CLASSES.includes(name) ? '' : didYouMean(nearMatches(name, alike));
  const { dropped } = classFor(device);
  if (dropped && tellsHomeAssistant) return [`${start} is not passed to Home Assistant: ${dropped}${hint}`];
  return hint ? [`${start} is not a known one${hint}`] : [];
}
