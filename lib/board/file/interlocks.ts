// The `interlocks:` part of a board file.
import { MAX_DEVICES } from '../../api/device.js';
import { LONGEST_GAP_MS } from '../../api/transport.js';
import { show } from '../../common/arguments.js';
import type { Problems } from '../settings/problems.js';
import type { Tree } from '../settings/tree.js';
import { fieldsOf, itemsOf, pairNamed, pairsOf, period, text } from '../settings/values.js';
import type { Roster } from './roster.js';

export interface Interlock {
  devices: string[];
  gapMs: number;
}

function readInterlock(tree: Tree, roster: Roster, problems: Problems): Interlock[] {
  const pairs = pairsOf(tree, 'an interlock', problems, '{ devices: [up, down] }');
  if (!pairs) return [];
  const { devices: items, gap = 0 } = fieldsOf(
    pairs,
    'an interlock',
    { devices: itemsOf, gap: period(0, LONGEST_GAP_MS) },
    problems,
  );
  if (items ? items.length < 2 : !pairNamed(pairs, 'devices'))
    problems.add(tree.at, 'an interlock needs two devices or more, as in devices: [up, down]');
  const devices = new Set<string>();
  for (const item of items ?? []) {
    const name = text(item, "a device's name", problems);
    if (name === undefined) continue;
    const device = roster.find(name, item.at);
    if (device && !(device.exposes.kind === 'switch' && device.exposes.settable))
      problems.add(item.at, `only outputs can be interlocked, and ${show(name)} has the type ${device.type}`);
    else if (device && devices.has(name)) problems.add(item.at, `${show(name)} is in this interlock twice`);
    devices.add(name);
  }
  return [{ devices: [...devices], gapMs: gap }];
}

/**
 * Drops repeated interlocks, keeping the one with the longest gap. YAML aliases can repeat a large interlock hundreds
 * of times in a small file.
 */
function withoutRepeats(interlocks: readonly Interlock[]): Interlock[] {
  const byGap = interlocks.toSorted((a, b) => a.gapMs - b.gapMs);
  const longest = new Map(byGap.map((interlock) => [interlock.devices.join(), interlock]));
  return interlocks.filter((interlock) => longest.get(interlock.devices.join()) === interlock);
}

export function readInterlocks(tree: Tree | undefined, roster: Roster, problems: Problems): Interlock[] {
  const groups = (tree && itemsOf(tree, 'interlocks', problems)) ?? [];
  if (groups.length > MAX_DEVICES)
    problems.stop(groups[MAX_DEVICES].at, `the limit is ${MAX_DEVICES} interlocks`);
  return withoutRepeats(groups.flatMap((group) => readInterlock(group, roster, problems)));
}

/** Returns a function that tells whether two outputs share an interlock. */
export function rivalryOf(interlocks: readonly Interlock[]): (one: string, other: string) => boolean {
  const groups = interlocks.map(({ devices }) => new Set(devices));
  return (one, other) => groups.some((group) => group.has(one) && group.has(other));
}
