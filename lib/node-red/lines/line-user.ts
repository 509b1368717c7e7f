import type { Claim } from '../../board/wiring/claim.js';
import { show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import type { NewNode } from '../parts/new-node.js';
import type { Node, Saved } from '../parts/red.js';
import type { Status } from '../parts/status.js';
import { findSavedLine, savedLineOf, type SavedLine } from './find.js';
import type { Settings, SharedLine } from './shared-line.js';

/** What the two types of node do differently. */
export interface Behaviour {
  /** The node's value for a level of the line. */
  toValue?(level: number): number;
  /** The line has a level. `hasChanged` compares it with the last one, even across a deploy or an unplugging. */
  onValue(value: number, hasChanged: boolean, skipped: number): void;
  /** The node has no line, and `failure` says why. */
  onNoLine?(): void;
}

/** An `in` or `out` node, as the registry of lines knows it. */
export class LineUser {
  readonly node: Node;
  readonly settings: Settings;
  /** Where its line is. It is undefined while that cannot be found. */
  claim: Claim | undefined;
  /** It is undefined while the line is not held. */
  line: SharedLine | undefined;
  /** Another node wants the line in another way. This one stays red, even if it goes on working. */
  conflict: Error | undefined;
  /** Why it has no line. */
  failure: unknown;
  /** The node that this one replaces in a deploy, until this one has its line. */
  predecessor: LineUser | undefined;
  /** A deploy has closed the node, and its line is kept for the node that will replace it. */
  isParked = false;
  /** Only for an output: its last message was an off. */
  wasToldOff = false;
  readonly #savedLine: SavedLine;
  readonly #status: Status;
  readonly #behaviour: Behaviour;
  readonly #findSuccessor: () => Saved | undefined;
  #chipLabel: string | undefined;
  #lastLevel: number | undefined;
  #wasInConflict = false;
  #skipped = 0;
  #changesWhileParked = 0;

  constructor({ node, saved, status, deploys }: NewNode, settings: Settings, behaviour: Behaviour) {
    this.node = node;
    this.settings = settings;
    this.#savedLine = savedLineOf(saved);
    this.#status = status;
    this.#behaviour = behaviour;
    this.#findSuccessor = deploys.successorFinder(node);
  }

  /** How a message names the node. */
  get name(): string {
    return this.node.name ? `the node ${show(this.node.name)}` : `node ${this.node.id}`;
  }

  /** Looks for the line, and fails if it is not there. */
  locate(): void {
    this.claim = undefined;
    try {
      const claim = findSavedLine(this.settings.use, this.#savedLine);
      // The number of a chip that was unplugged can pass to another.
      if (claim.label !== (this.#chipLabel ??= claim.label)) {
        const labels = `${show(claim.label)}, and not on ${show(this.#chipLabel)} as before`;
        throw new GpioError('CHIP_NOT_FOUND', `${show(claim.spelling)} is now on the chip ${labels}`);
      }
      this.claim = claim;
    } catch (error) {
      this.fail(error);
    }
  }

  /** Whether a deploy is under way that has this node again, on the same line. */
  hasSuccessor(): boolean {
    const next = this.#findSuccessor();
    if (!next || !this.claim) return false;
    // A variable's value is not known until the new node is made, nor is the line of a subflow from a package.
    if (next.pin === undefined || /^\$[{(]/.test(next.pin as string)) return true;
    try {
      return findSavedLine(this.settings.use, savedLineOf(next)).key === this.claim.key;
    } catch {
      return false;
    }
  }

  park(): void {
    this.isParked = true;
    // This is seen only if the new flows fail to start.
    this.node.status({ fill: 'grey', shape: 'dot', text: 'not running, line still held' });
  }

  showClosed(): void {
    this.#status.close();
  }

  /** Is called again at each deploy, which may have ended a conflict. */
  join(line: SharedLine): void {
    const before = this.predecessor?.line === line ? this.predecessor : undefined;
    // An input that changed during the deploy sends its last level now, and counts any others.
    if (before) this.#lastLevel = before.#lastLevel;
    const missed = before && this.settings.use === 'input' ? before.#changesWhileParked : 0;
    const mustShow = this.line !== line || this.#wasInConflict;
    this.#wasInConflict = this.conflict !== undefined;
    this.predecessor = undefined;
    this.line = line;
    if (mustShow && line.level !== undefined) this.takeLevel(line.level, Math.max(0, missed - 1));
  }

  takeLevel(level: number, skipped: number): void {
    if (this.isParked) {
      this.#changesWhileParked += 1 + skipped;
      return;
    }
    const hasChanged = this.#lastLevel !== undefined && (level !== this.#lastLevel || skipped > 0);
    const value = this.#behaviour.toValue?.(level) ?? level;
    this.#lastLevel = level;
    this.#skipped += skipped;
    this.failure = undefined;
    this.#behaviour.onValue(value, hasChanged, skipped);
    if (this.conflict) return;
    if (this.#skipped > 0) this.#status.show(`${value}, changes skipped: ${this.#skipped}`, 'yellow');
    else this.#status.show(`${value}`);
  }

  fail(error: unknown): void {
    if (this.isParked) return;
    this.#status.fail(error);
    if (this.line) return;
    this.failure = error;
    this.#behaviour.onNoLine?.();
  }
}
