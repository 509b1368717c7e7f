import type { Command } from '../../api/command.js';
import { BoardError } from '../../api/errors.js';
import { PATIENCE_MS } from '../../api/transport.js';
import { within } from '../../common/within.js';
import type { Effect, Policy } from './policy.js';
import { Reservations } from './reservations.js';
import type { DeviceSource, Edge, Target } from './source.js';
import { refusal } from './suggestions.js';

const MAX_WAITS = 16;
const EXPIRED = 'reservation expired';

/** A call to a tool that changes something, as the audit log has it. */
export interface Call {
  tool: string;
  arguments: { client_id?: string };
  signal: AbortSignal;
}

/**
 * Applies the policy to one assistant's calls, whatever the source of its devices. It orders writes, enforces
 * reservations and logs changes.
 */
export class Assistant<Source extends DeviceSource = DeviceSource> {
  readonly policy: Policy;
  readonly source: Source;
  readonly reservations: Reservations;
  readonly #changes = new Set<Promise<unknown>>();
  /** For each device, the number of the latest write that has been sent. */
  readonly #sent = new Map<string, number>();
  /** The same, leaving out a thermostat's targets. A new target must not cancel an earlier off. */
  readonly #sentValues = new Map<string, number>();
  /** For each device, the number of the latest write at the time when its reservation last expired. */
  readonly #expiredAt = new Map<string, number>();
  /** For each change that is waiting for the audit log, the function that cancels it. */
  readonly #logWaits = new Set<() => void>();
  #writes = 0;
  #waits = 0;
  #isEnding = false;

  constructor(policy: Policy, source: Source) {
    this.policy = policy;
    this.source = source;
    this.reservations = new Reservations(
      (name) => source.emit('state', name),
      (name) => {
        // An on that is still waiting for the log must not outlive its reservation.
        this.#expiredAt.set(name, this.#writes);
        source.turnOff(name, EXPIRED);
      },
    );
  }

  describe({ name, view }: Target): object {
    return { ...view, reserved_until: this.reservations.until(name) };
  }

  /** The health without the uptime, so that comparing two of them shows a real change. */
  condition(): object {
    return { ...this.source.condition(), role: this.policy.role, changes_per_second: this.policy.rate };
  }

  /** Tracks a change that is under way, so that `end` waits for it. */
  track<Result>(change: Promise<Result>): Promise<Result> {
    const settled: Promise<unknown> = change.catch(() => undefined).then(() => this.#changes.delete(settled));
    this.#changes.add(settled);
    return change;
  }

  /** Writes to a device. An off acts at once, and overtakes the ons that are waiting for the audit log. */
  async write(given: string, sent: Command, call: Call): Promise<Target> {
    const number = ++this.#writes;
    const target = await this.source.find(given);
    const command = await this.source.check(target, sent);
    const { name, rivals, offValue } = target;
    const isOff = offValue !== undefined && command.value === offValue;
    const requireStillWanted = (): void => {
      const latest = (isOff ? this.#sentValues : this.#sent).get(name) ?? 0;
      if (number < latest) throw new BoardError('overtaken', 'a later write came first');
      if (isOff) return;
      if (number <= (this.#expiredAt.get(name) ?? 0))
        throw new BoardError('overtaken', 'its reservation expired first');
      for (const rival of rivals) this.reservations.requireOpenTo(rival, call.arguments.client_id);
    };
    requireStillWanted();
    return this.change(target, isOff ? 'turns off' : 'drives', call, async () => {
      // Check again, since the wait for the audit log may have taken seconds.
      requireStillWanted();
      this.#sent.set(name, Math.max(number, this.#sent.get(name) ?? 0));
      if (command.target === undefined) this.#sentValues.set(name, number);
      try {
        return await this.source.set(target, command);
      } finally {
        // The reservation can expire while the on waits on its board, for an interlock's gap.
        if (!isOff && number <= (this.#expiredAt.get(name) ?? 0)) this.source.turnOff(name, EXPIRED);
      }
    });
  }

  /** Asks the policy, and acts once the change is logged. A device that is yet to be created has only an address. */
  async change<Result>(
    target: Pick<Target, 'address'> & Partial<Target>,
    effect: Effect,
    call: Call,
    act: () => Result | Promise<Result>,
  ): Promise<Result> {
    const requirePossible = (): void => {
      if (effect !== 'turns off' && (this.#isEnding || call.signal.aborted)) throw cancelled();
      if (target.isDeleted?.()) throw new BoardError('overtaken', `${target.name} was deleted meanwhile`);
      if (target.name !== undefined) this.reservations.requireOpenTo(target.name, call.arguments.client_id);
    };
    requirePossible();
    const logged = this.policy.authorize(call, target.address, effect);
    if (logged) {
      await this.#unlessEnding(logged);
      requirePossible();
    }
    return act();
  }

  /** Forgets a device that has been deleted. */
  forget(name: string): void {
    this.reservations.release(name);
    for (const numbers of [this.#sent, this.#sentValues, this.#expiredAt]) numbers.delete(name);
  }

  /** Waits for an edge. It gives undefined if the wait timed out or was cancelled. */
  async nextEdge(
    given: string,
    wanted: Edge | 'both',
    timeoutMs: number,
    cancel: AbortSignal,
  ): Promise<object | undefined> {
    if (this.#waits === MAX_WAITS)
      throw refusal(
        'too_many_waits',
        `the limit is ${MAX_WAITS} waits at once`,
        'Cancel one, or let it end.',
      );
    this.#waits++;
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    const timer = setTimeout(abort, timeoutMs);
    cancel.addEventListener('abort', abort);
    try {
      return await this.source.nextEdge(given, wanted, stop.signal);
    } catch (error) {
      if (stop.signal.aborted && (error as Error).name === 'AbortError') return undefined;
      throw error;
    } finally {
      clearTimeout(timer);
      this.#waits--;
    }
  }

  /** Turns off what the assistant must not leave behind, and gives what failed. */
  async end(reason: string): Promise<Error[]> {
    this.#isEnding = true;
    for (const cancel of this.#logWaits) cancel();
    // Let the calls under way finish, since a client may disconnect straight after asking for an off.
    const reserved = within(PATIENCE_MS, Promise.all(this.#changes)).then(() => this.reservations.names);
    const failures = await this.source.end(reason, reserved);
    await this.policy.audit.finish();
    return failures;
  }

  /** Waits for the audit log. `end` cancels the wait, so that the final offs are not held up by it. */
  #unlessEnding(logged: Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      const cancel = (): void => reject(cancelled());
      this.#logWaits.add(cancel);
      void logged.then(resolve, reject).then(() => this.#logWaits.delete(cancel));
    });
  }
}

function cancelled(): BoardError {
  return new BoardError('cancelled', 'the call was cancelled before it took effect');
}
