// Resolves the references between a board file's devices: the devices that they follow, their guards and their actions.
import { show } from '../../common/arguments.js';
import { fairTurn } from '../../system/turns.js';
import type { Problems } from '../settings/problems.js';
import type { Text } from '../settings/tree.js';
import { pairNamed } from '../settings/values.js';
import type { Review } from '../types/parts/device-type.js';
import { readAction } from './actions.js';
import { checkReachable, readConditions, type PlacedCondition } from './conditions.js';
import type { Draft } from './devices.js';
import { rivalryOf, type Interlock } from './interlocks.js';
import type { Roster } from './roster.js';

/** Runs each type's check on its devices, and adds them to the roster. Returns the warnings. */
export async function reviewDevices(
  drafts: readonly Draft[],
  roster: Roster,
  problems: Problems,
): Promise<string[]> {
  const warnings: string[] = [];
  const enter = ({ config: { name, type, settings } }: Draft): void => {
    const described = type.describe(settings);
    roster.add({ ...described, name, type: type.name, settings, class: settings.class ?? described.class });
  };
  drafts.forEach(enter);
  // Devices that follow another are checked last, since a thermostat needs the unit that its sensor's check finds.
  const rank = ({ config }: Draft): number => Number(config.type.follows !== undefined);
  for (const draft of drafts.toSorted((a, b) => rank(a) - rank(b))) {
    const { config, pairs, at } = draft;
    const { name, type, settings } = config;
    if (!type.check) continue;
    // A check may read all of the kernel's sensors, and a running board's timers must not wait.
    await fairTurn();
    const review: Review = {
      mistake: (key, message) => problems.add(pairNamed(pairs, key)?.key.at ?? at, message),
      warn: (message) => warnings.push(`${name}: ${message}`),
      followed(key) {
        const other = settings[key] as string | undefined;
        const advice = `: ${key} takes the name of another device in this file, so add one for it`;
        return other === undefined
          ? undefined
          : roster.find(other, pairNamed(pairs, key)?.value.at ?? at, advice);
      },
    };
    Object.assign(settings, type.check(settings, review));
    enter(draft);
  }
  return warnings;
}

/** Reads each device's guards and actions into its config. */
export async function linkDevices(
  drafts: readonly Draft[],
  roster: Roster,
  interlocks: readonly Interlock[],
  problems: Problems,
): Promise<void> {
  const areRivals = rivalryOf(interlocks);
  const guards = new Map<string, PlacedCondition[]>();
  const initials: string[] = [];
  for (const { config, pairs, at } of drafts) {
    const { name, type, settings } = config;
    const keys = type.actions?.filter((key) => settings[key]) ?? [];
    if (keys.length > 0 || settings.only_while) await fairTurn();
    for (const key of keys) {
      const actions = (settings[key] as Text[]).flatMap((text) =>
        readAction(text, roster, areRivals, problems),
      );
      config.actions = { ...config.actions, [key]: actions };
      settings[key] = actions.map(({ text }) => text);
    }
    const conditions = readConditions((settings.only_while ?? []) as Text[], name, roster, problems);
    delete settings.only_while;
    guards.set(name, conditions);
    if (conditions.length > 0)
      config.guards = conditions.map(({ text, subject, test, limit }) => ({ text, subject, test, limit }));

    const rival = settings.initial && initials.find((other) => areRivals(name, other));
    if (rival)
      problems.add(
        pairNamed(pairs, 'initial')?.key.at ?? at,
        `${show(rival)} starts on too, and the two are interlocked`,
      );
    if (settings.initial) initials.push(name);
  }
  checkReachable(guards, areRivals, roster, problems);
}
