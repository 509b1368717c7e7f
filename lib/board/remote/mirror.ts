import { EventEmitter } from 'node:events';
import type { DeviceChange, DeviceState } from '../model/api.js';
import { backoffMs } from '../model/backoff.js';
import type { BoardClient } from '../model/client.js';
import { isSettable } from '../model/command.js';
import { History } from '../model/history.js';
import type { Scope } from './allowed.js';

export interface Mirrored {
  state: DeviceState;
  history: History<{ kind: 'edge' | 'write' }>;
  /** Changes that came too fast for this reader. */
  missed: number;
}

interface MirrorEvents {
  change: [state: DeviceState];
  /** A device came or went. */
  list: [];
  lost: [reason: Error];
}

/** Follows the allowed devices for as long as the server runs, for their readings, waits and notifications. */
export class Mirror extends EventEmitter<MirrorEvents> {
  readonly devices = new Map<string, Mirrored>();
  /** Why it is not following them now. */
  problem: string | undefined;
  #retryNow: (() => void) | undefined;
  #hasEnded = false;

  constructor(client: BoardClient, findScope: () => Promise<Scope>) {
    super();
    this.setMaxListeners(0);
    void this.#keepWatching(client, findScope);
  }

  /** For when another call has just got through. */
  wake(): void {
    this.#retryNow?.();
  }

  end(): void {
    this.#hasEnded = true;
    this.wake();
  }

  async #keepWatching(client: BoardClient, findScope: () => Promise<Scope>): Promise<void> {
    for (let failures = 0; !this.#hasEnded; failures++) {
      try {
        const scope = await findScope();
        const present = new Set((await client.list()).map(({ name }) => name));
        for (const name of this.devices.keys()) if (!present.has(name)) this.#remove(name);
        failures = 0;
        this.problem = undefined;
        await client.watch([], (event, data) => this.#take(scope, event, data));
      } catch (error) {
        if (this.#hasEnded) return;
        this.problem = (error as Error).message;
        this.emit('lost', error as Error);
      }
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, backoffMs(failures));
        this.#retryNow = () => resolve(clearTimeout(timer));
      });
    }
  }

  #take(scope: Scope, event: string | undefined, data: unknown): void {
    const state = data as DeviceChange;
    if (event === 'removed') this.#remove(state.name);
    if (event === 'missed') this.#countMissed((data as { devices: Record<string, number> }).devices);
    if (event !== undefined || !scope.has(state.name)) return;
    const known = this.devices.get(state.name);
    if (!known) {
      this.devices.set(state.name, { state, history: new History(), missed: 0 });
      this.emit('list');
    } else {
      if (state.value !== null && state.value !== known.state.value)
        known.history.add(Date.parse(state.time), state.value, {
          kind: isSettable(state) ? 'write' : 'edge',
        });
      known.state = state;
    }
    this.emit('change', state);
  }

  #countMissed(counts: Record<string, number>): void {
    for (const [name, count] of Object.entries(counts)) {
      const known = this.devices.get(name);
      if (known) known.missed += count;
    }
  }

  #remove(name: string): void {
    if (this.devices.delete(name)) this.emit('list');
  }
}
