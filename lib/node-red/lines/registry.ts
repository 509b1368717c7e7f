// The kernel gives a line to one holder, so the lines belong to this registry and not to the nodes. That lets nodes share
// a line, and lets a line outlast a deploy:
//
// 1. A node that closes is *parked* if the new flows have it on the same line. Otherwise it is removed, and its line released.
// 2. When the new flows have started, each new node takes the place of the parked one with its id, which is its *predecessor*.
// 3. `settle` then releases the lines that no node has taken over, and opens those that are newly wanted.
import type { Claim } from '../../board/wiring/claim.js';
import { show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import type { Place } from '../../pins/index.js';
import type { Deploys } from '../parts/deploys.js';
import { toFlowError } from '../parts/status.js';
import { overlaps } from './find.js';
import { InputLine } from './input-line.js';
import type { LineUser } from './line-user.js';
import { OutputLine } from './output-line.js';
import {
  contradiction,
  wiringDifference,
  type LineEvents,
  type OutputSettings,
  type SharedLine,
} from './shared-line.js';

/** How often a node without its line tries again. No timer runs while every node has its line. */
const RETRY_MS = 1000;

interface Holding {
  line: SharedLine;
  users: LineUser[];
}

function keyOf({ claim }: LineUser): string {
  return (claim as Claim).key;
}

export class LineRegistry {
  readonly #deploys: Deploys;
  readonly #users = new Set<LineUser>();
  readonly #holdings = new Map<string, Holding>();
  /** For each line that has been an output, whether it last was active low. */
  readonly #polarities = new Map<string, boolean>();
  #retry: NodeJS.Timeout | undefined;

  constructor(deploys: Deploys) {
    this.#deploys = deploys;
    // If a deploy's flows never started, its parked nodes get no further close event, so they are removed here.
    deploys.on('stopping', () => {
      for (const user of this.#users) if (user.isParked && !user.hasSuccessor()) this.#remove(user);
    });
    deploys.on('started', () => {
      this.#replaceParked();
      this.#settle();
    });
  }

  /**
   * Adds a node. It gets its line after all nodes have been made, so that conflicts are known before a line is touched.
   */
  add(user: LineUser): void {
    this.#deploys.whenStarted(user.node, () => this.#users.add(user));
    user.node.on('close', () => {
      if (user.line && user.hasSuccessor()) user.park();
      else this.#remove(user);
    });
  }

  /** The nodes that hold the line or the PWM channel with this `chip:offset` or `chip:channel`. */
  usersAt(address: string): LineUser[] {
    return [...this.#users].filter(
      ({ line, claim }) => line && [claim?.address, claim?.line?.address].includes(address),
    );
  }

  /** Removes a node, and releases its line if no other node uses it. */
  #remove(user: LineUser): void {
    this.#users.delete(user);
    if (user.isParked) user.showClosed();
    const holding = user.line && this.#holdings.get(keyOf(user));
    if (holding?.users.every((each) => !this.#users.has(each))) this.#release(keyOf(user));
    else if (holding) holding.users = holding.users.filter((each) => each !== user);
  }

  #replaceParked(): void {
    const parked = [...this.#users].filter(({ isParked }) => isParked);
    for (const user of parked) this.#users.delete(user);
    for (const user of this.#users) {
      user.predecessor = parked.find(({ node }) => node.id === user.node.id);
      // Conflicts are cleared only here, when a deploy has finished. During one, the other node may be briefly missing.
      user.conflict = undefined;
    }
  }

  /** Gives each node its line or an error, and releases the lines that no node can use with their present settings. */
  #settle(): void {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    for (const user of this.#users) if (!user.line) user.locate();
    const located = [...this.#users].filter(({ claim }) => claim);
    // Release a line that only new nodes want, so that they do not inherit the level that another node set.
    for (const [key, { line }] of this.#holdings)
      if (!located.some((user) => keyOf(user) === key && (user.line ?? user.predecessor?.line) === line))
        this.#release(key);
    const wanted = this.#admit(located);
    for (const [key, { line }] of this.#holdings) {
      const [first] = wanted.get(key) ?? [];
      if (!first || wiringDifference(line.settings, first.settings)) this.#release(key);
    }
    for (const [key, users] of wanted) this.#serve(key, users);
    this.#retryIfNeeded();
  }

  /**
   * Groups by line the nodes that may use it. Nodes that conflict may not open their line. If it is already held, those
   * whose settings match it keep working, so that a mistake in a new node neither moves an output nor cuts off its
   * control.
   */
  #admit(users: readonly LineUser[]): Map<string, LineUser[]> {
    const wanted = new Map<string, LineUser[]>();
    for (const user of users) {
      user.conflict ??= conflictOf(user, users);
      if (user.conflict) user.fail(user.conflict);
      const held = this.#holdings.get(keyOf(user))?.line;
      if (!user.conflict || (held && !wiringDifference(held.settings, user.settings)))
        wanted.set(keyOf(user), [...(wanted.get(keyOf(user)) ?? []), user]);
    }
    return wanted;
  }

  #serve(key: string, users: LineUser[]): void {
    try {
      const holding = this.#holdings.get(key) ?? this.#open(key, users);
      const { line } = holding;
      holding.users = users;
      for (const user of users) user.join(line);
      line.retune?.(users.map(({ settings }) => settings));
    } catch (error) {
      for (const user of users) user.fail(error);
    }
  }

  #open(key: string, users: LineUser[]): Holding {
    const events: LineEvents = {
      changed(level, skipped) {
        for (const user of holding.users) user.takeLevel(level, skipped);
      },
      failed(error) {
        for (const user of holding.users) user.fail(error);
      },
      lost: (error) => {
        if (this.#holdings.get(key) !== holding) return;
        this.#release(key);
        events.failed(error);
        this.#retryIfNeeded();
      },
    };
    const [{ settings }] = users;
    const claim = users[0].claim as Claim;
    const line =
      settings.use === 'input'
        ? new InputLine(claim.line?.ref as Place, settings, events)
        : new OutputLine(claim, { ...settings, firstLevel: this.#firstLevel(key, users) }, events);
    if (settings.use === 'output') this.#polarities.set(key, settings.activeLow);
    const holding = { line, users };
    this.#holdings.set(key, holding);
    return holding;
  }

  /** The level at which to open an output. Undefined means to keep the level that the line has. */
  #firstLevel(key: string, users: readonly LineUser[]): 0 | 1 | undefined {
    const all = users.map(({ settings }) => settings as OutputSettings);
    const asked = all.find(({ firstLevel }) => firstLevel !== undefined)?.firstLevel;
    // An output that gets its line late must not go on if its flow has turned it off meanwhile.
    if (asked === 1 && users.some(({ wasToldOff }) => wasToldOff)) return 0;
    // After a change of polarity the old off level means on, so start off.
    return asked ?? (this.#polarities.get(key) === !all[0].activeLow ? 0 : undefined);
  }

  #release(key: string): void {
    const { line, users } = this.#holdings.get(key) as Holding;
    this.#holdings.delete(key);
    for (const user of users) {
      user.line = undefined;
      if (user.isParked && this.#users.delete(user)) user.showClosed();
    }
    try {
      line.close();
    } catch (error) {
      users[0].node.error(toFlowError(error), {});
    }
  }

  #retryIfNeeded(): void {
    // A node that has found its line but is in a conflict needs no retry, since only a deploy can end that.
    if ([...this.#users].some(({ line, claim, conflict }) => !line && !(claim && conflict)))
      this.#retry ??= setTimeout(() => this.#settle(), RETRY_MS).unref();
  }
}

function conflictOf(user: LineUser, users: readonly LineUser[]): GpioError | undefined {
  const claim = user.claim as Claim;
  for (const other of users) {
    const difference = overlaps(claim, other.claim as Claim) && contradiction(user.settings, other.settings);
    if (difference) {
      const problem = `${other.name} wants ${difference} on ${show(claim.spelling)}`;
      return new GpioError('LINE_BUSY', `${problem}: nodes that share a line must agree`);
    }
  }
  return undefined;
}
