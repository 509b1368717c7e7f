import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import type { Problems } from '../settings/problems.js';
import type { Named } from '../types/parts/device-type.js';

/** The devices of a board file, for the guards, actions and interlocks that name them. */
export class Roster {
  readonly #byName: Map<string, Named | undefined>;
  readonly #problems: Problems;

  constructor(names: readonly string[], problems: Problems) {
    this.#byName = new Map(names.map((name) => [name, undefined]));
    this.#problems = problems;
  }

  add(device: Named): void {
    this.#byName.set(device.name, device);
  }

  /**
   * Finds a device, and reports a problem at position `at` if the name is unknown. A device whose type is wrong also
   * gives undefined, with no second problem.
   */
  find(name: string, at: number, advice = ''): Named | undefined {
    if (this.#byName.has(name)) return this.#byName.get(name);
    const hint = didYouMean(nearMatches(name, this.#byName.keys()));
    return this.#problems.add(at, `there is no device named ${show(name)}${hint || advice}`);
  }
}
