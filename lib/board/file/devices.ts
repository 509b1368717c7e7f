// The devices of a board file: their settings, and the lines and channels that they claim.
import { DEVICE_NAME_PATTERN, MAX_DEVICES } from '../../api/device.js';
import { ALL_CLASSES, classFor } from '../../api/entity-classes.js';
import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { fairTurn } from '../../system/turns.js';
import type { Problems } from '../settings/problems.js';
import type { Pair, Text } from '../settings/tree.js';
import {
  boolean,
  choice,
  fieldsOf,
  folded,
  pairNamed,
  pairsOf,
  scalar,
  text,
  texts,
  type Reader,
} from '../settings/values.js';
import { DEVICE_TYPES } from '../types/index.js';
import type { DeviceConfig, DeviceType } from '../types/parts/device-type.js';
import { findClaim, type Claim, type Use } from '../wiring/claim.js';
import type { FoundChips } from '../wiring/line.js';

const TYPE_NAMES = DEVICE_TYPES.map(({ name }) => name);

const readType: Reader<DeviceType> = (tree, key, problems) => {
  const given = 'text' in tree ? tree.text : '';
  const ours = DEVICE_TYPES.find(({ otherNames }) => otherNames?.includes(folded(given)));
  if (ours) return problems.add(tree.at, `there is no type ${show(given)}: write it as type: ${ours.name}`);
  const name = choice(...TYPE_NAMES)(tree, key, problems);
  return DEVICE_TYPES.find((type) => type.name === name);
};

const readClass = scalar(
  'a word such as garage_door',
  (given) => /^\w{1,63}$/.exec(given.toLowerCase())?.[0],
);

/** A further check on a line or channel that was found. It throws a `GpioError` to reject the claim. */
export type ClaimCheck = (claim: Claim) => void;

/** A device that has been read, and is still to be checked against the others. A claim that is wrong is left out. */
export interface Draft {
  config: DeviceConfig;
  pairs: Pair[];
  /** The position of the device's name in the file. */
  at: number;
}

function readersOf(type: DeviceType): Record<string, Reader<unknown>> {
  const { claims = {}, follows = [], actions = [], takesGuards, keys } = type;
  const each = (names: string[], reader: Reader<unknown>): object =>
    Object.fromEntries(names.map((key) => [key, reader]));
  // `readType` has checked the type already, so its reader here reports nothing.
  return {
    type: (tree) => ('text' in tree ? folded(tree.text) : ''),
    ...each([...Object.keys(claims), ...follows], text),
    class: readClass,
    ...keys,
    ...each(takesGuards ? [...actions, 'only_while'] : actions, texts),
    label: text,
    home_assistant: boolean,
  };
}

function checkName({ at, text: name }: Text, problems: Problems): void {
  // A name that starts with "." would read as a path in a route, and one with "-" as an option in a command.
  if (new RegExp(DEVICE_NAME_PATTERN).test(name) && !/^[.-]/.test(name)) return;
  const rule = 'up to 63 of A to Z, a to z, 0 to 9, "_", "-" and ".", with neither of the last two first';
  problems.add(at, `${show(name)} cannot name a device: use ${rule}`);
}

function readSettings(
  { key, value }: Pair,
  problems: Problems,
): (Pick<DeviceConfig, 'type' | 'settings'> & { pairs: Pair[] }) | undefined {
  const what = `the device ${show(key.text)}`;
  const pairs = pairsOf(value, what, problems, '{ type: output, line: GPIO17 }');
  if (!pairs) return undefined;
  const typePair = pairNamed(pairs, 'type');
  const type = typePair
    ? readType(typePair.value, 'type', problems)
    : problems.add(key.at, `${what} needs a type: ${TYPE_NAMES.join(', ')}`);
  if (!type) {
    // A key that no type has is a mistake whichever type was meant.
    const ofAnyType = Object.fromEntries(DEVICE_TYPES.flatMap((each) => Object.entries(readersOf(each))));
    return void fieldsOf(pairs, what, ofAnyType, problems);
  }
  const has = (name: string): boolean => pairNamed(pairs, name) !== undefined;
  for (const name of type.needs?.(has) ?? Object.keys(type.claims ?? {}))
    if (!has(name)) problems.add(key.at, `${what} needs ${name === 'line' ? 'a line' : `the key ${name}`}`);
  const settings = fieldsOf(pairs, `the ${type.name} ${show(key.text)}`, readersOf(type), problems);
  return { type, settings, pairs };
}

/** Reads each device's settings, and finds its lines. Devices with a missing or unknown type are left out. */
export async function readDevices(
  named: readonly Pair[],
  problems: Problems,
  checkClaim?: ClaimCheck,
): Promise<Draft[]> {
  if (named.length > MAX_DEVICES)
    problems.stop(named[MAX_DEVICES].key.at, `the limit is ${MAX_DEVICES} devices`);
  /** The name of the first device to claim each line and channel, by the claim's key. */
  const claimants = new Map<string, string>();
  const chips: FoundChips = new Map();
  const claim = (name: string, use: Use, spelling: string, at: number): Claim | undefined => {
    try {
      const found = findClaim(use, spelling, chips);
      checkClaim?.(found);
      const keys = [found.key, found.line?.key ?? found.key];
      const first = keys.map((key) => claimants.get(key)).find(Boolean);
      const shared = found.pwm && claimants.has(found.key) ? 'PWM channel' : 'line';
      if (first) problems.add(at, `${show(spelling)} is already the ${shared} of ${show(first)}`);
      for (const key of keys) claimants.set(key, first ?? name);
      return found;
    } catch (error) {
      if (!(error instanceof GpioError)) throw error;
      return problems.add(at, error.message);
    }
  };

  const drafts: Draft[] = [];
  for (const pair of named) {
    // Finding a line can mean reading the names of all the chips' lines, and a running board's timers must not wait.
    await fairTurn();
    checkName(pair.key, problems);
    const read = readSettings(pair, problems);
    if (!read) continue;
    const { type, settings, pairs } = read;
    const name = pair.key.text;
    const claims = Object.entries(type.claims ?? {}).flatMap(([key, use]) => {
      const [spelling, at = 0] = [settings[key] as string | undefined, pairNamed(pairs, key)?.value.at];
      const found = spelling === undefined ? undefined : claim(name, use, spelling, at);
      return found ? [[key, found] as const] : [];
    });
    drafts.push({
      config: { name, type, settings, claims: Object.fromEntries(claims) },
      pairs,
      at: pair.key.at,
    });
  }
  return drafts;
}

/**
 * Warns of a class that looks misspelt, or that Home Assistant will not get. Any word is valid, so neither is an error.
 */
export function warnOfClass(
  { name: device, type, settings }: DeviceConfig,
  tellsHomeAssistant: boolean,
): string[] {
  const name = settings.class;
  if (name === undefined) return [];
  const start = `the class ${show(name)} of ${show(device)}`;
  // This match is stricter than for other hints, so that the owner's own word, such as "heater", is not taken for a
  // typo.
  const alike = ALL_CLASSES.filter((known) => known[0] === name[0] && known.length >= name.length);
  const hint = ALL_CLASSES.includes(name) ? '' : didYouMean(nearMatches(name, alike));
  const { dropped } = classFor({ ...type.describe(settings), class: name });
  if (dropped && tellsHomeAssistant && settings.home_assistant !== false)
    return [`${start} is not passed to Home Assistant: ${dropped}${hint}`];
  return hint ? [`${start} is not a known one${hint}`] : [];
}
