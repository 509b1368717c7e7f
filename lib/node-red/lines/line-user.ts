import type { Claim } from '../../board/wiring/claim.js';
import { show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import type { NewNode } from '../parts/new-node.js';
import type { Node, Saved } from '../parts/red.js';
import type { Status } from '../parts/status.js';
import { findSavedLine, savedLineOf, type SavedLine } from './find.js';
import type { Settings, SharedLine } from './shared-line.js';

/** The parts in which `in` and `out` nodes differ. */
interface Behaviour {
  /** Converts a level of the line to the node's value. */
  toValue?(level: number): number;
  /** Called with each value. `hasChanged` compares it with the last one, even across a deploy or an unplugging. */
  onValue(value: number, hasChanged: boolean, skipped: number): void;
  /** Called when the node fails to get its line, or loses it. The user's `failure` says why. */
  onNoLine?(): void;
}

/** An `in` or `out` node, as the registry of lines knows it. */
export class LineUser {
  readonly node: Node;
  readonly settings: Settings;
  /** Where the node's line is, or undefined while it cannot be found. */
  claim: Claim | undefined;
  /** The line, or undefined while it is not held. */
  line: SharedLine | undefined;
  /**
   * Set if another node wants the line with other settings. This node's status stays red, even if it goes on working.
   */
  conflict: Error | undefined;
  /** The error that explains why the node has no line. */
  failure: unknown;
  /** The node that this one replaces in a deploy. It is cleared once this one has its line. */
  predecessor: LineUser | undefined;
  /** Whether a deploy has closed the node, and its line is being kept for the node that will replace it. */
  isParked = false;
  /** Whether the last message to an `out` node was an off. */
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

  /** The node's name in error messages and in the editor's lists. */
  get name(): string {
    return this.node.name ? `the node ${show(this.node.name)}` : `node ${this.node.id}`;
  }

  /** Looks for the line and sets `claim`. If the line is not there, it reports the error on the node. */
  locate(): void {
    this.claim = undefined;
    try {
      const claim = findSavedLine(this.settings.use, this.#savedLine);
      // After an unplugging, another chip can get the same number, so the label must be the one first seen.
      if (claim.label !== (this.#chipLabel ??= claim.label)) {
        const labels = `${show(claim.label)}, and not on ${show(this.#chipLabel)} as before`;
        throw new GpioError('CHIP_NOT_FOUND', `${show(claim.spelling)} is now on the chip ${labels}`);
      }
      this.claim = claim;
    } catch (error) {
      this.fail(error);
    }
  }

  /** Whether a deploy is under way whose new flows have this node on the same line. */
  hasSuccessor(): boolean {
    const next = this.#findSuccessor();
    if (!next || !this.claim) return false;
    // Assume the same line if it cannot be known yet: it is a variable, or the node is in a subflow from a package.
    if (next.pin === undefined || /^\$[{(]/.test(next.pin as string)) return true;
    try {
      return findSavedLine(this.settings.use, savedLineOf(next)).key === this.claim.key;
    } catch {
      return false;
    }
  }

  park(): void {
    this.isParked = true;
    // This status is visible only if the new flows fail to start.
    this.node.status({ fill: 'grey', shape: 'dot', text: 'not running, line still held' });
  }

  showClosed(): void {
    this.#status.close();
  }

  /** Gives the node its line. It is called again at each deploy, since a deploy may have ended a conflict. */
  join(line: SharedLine): void {
    const before = this.predecessor?.line === line ? this.predecessor : undefined;
    // An input that changed during the deploy sends its latest level, and counts the earlier changes as skipped.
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
