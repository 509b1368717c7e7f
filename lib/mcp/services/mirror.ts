import { EventEmitter } from 'node:events';
import type { DeviceChange, DeviceState } from '../../api/device.js';
import type { Transport } from '../../api/transport.js';
import { Follower } from '../../client/follower.js';
import { History } from '../../common/history.js';
import type { Scope } from './allowed.js';

interface Mirrored {
  state: DeviceState;
  history: History<{ kind: 'edge' | 'write' }>;
  /** How many changes came too fast for this reader. */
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
  readonly follower: Follower;
  /** Why the devices cannot be followed now, or undefined while they are. */
  problem: string | undefined;

  constructor(transport: Transport, findScope: () => Promise<Scope>) {
    super();
    this.setMaxListeners(0);
    let scope: Scope;
    this.follower = new Follower(transport, {
      prepare: async () => {
        scope = await findScope();
        const present = new Set((await transport.list()).map(({ name }) => name));
        for (const name of this.devices.keys()) if (!present.has(name)) this.#remove(name);
      },
      opened: () => (this.problem = undefined),
      changed: (change) => scope.has(change.name) && this.#take(change),
      removed: ({ name }) => this.#remove(name),
      missed: ({ devices }) => this.#countMissed(devices),
      lost: (error) => {
        this.problem = error.message;
        this.emit('lost', error);
      },
    });
  }

  #take(state: DeviceChange): void {
    const known = this.devices.get(state.name);
    if (!known) {
      this.devices.set(state.name, { state, history: new History(), missed: 0 });
      this.emit('list');
    } else {
      if (state.value !== null && state.value !== known.state.value)
        known.history.add(Date.parse(state.time), state.value, {
          kind: state.exposes.settable ? 'write' : 'edge',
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
