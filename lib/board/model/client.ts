// Services' devices from the outside. `ctl` and MCP use this, with a socket or a broker behind it.
import type { Checked, DeviceState, Health } from './api.js';

/** How long a service may be silent. */
export const PATIENCE_MS = 10_000;

/** The command may or may not have been carried out. */
export class NoAnswer extends Error {}

/** The JSON of a `PUT`. */
export interface Order {
  value: number;
  duration_ms?: number;
}

export interface BoardSummary {
  id: string;
  /** A `silent` board is online by the broker's account, but its health is overdue. */
  status: 'online' | 'offline' | 'silent';
  location: string | null;
  version: string | null;
  model: string | null;
  devices: number;
  health: Health | null;
  /** Why something that it published was not taken. */
  problem?: string;
}

/** A change has no `event`, and its `data` is a `DeviceChange`. */
export type Watcher = (event: string | undefined, data: unknown) => void;

/** Each call rejects with a `Refusal` or a `NoAnswer`. */
export interface BoardClient {
  /** Whether devices are named `board/device`. If not, there is one board. */
  readonly namesBoards: boolean;
  /** With no ids, all of them. */
  boards(ids?: readonly string[]): Promise<BoardSummary[]>;
  list(): Promise<DeviceState[]>;
  get(name: string): Promise<DeviceState>;
  /** Resolves only if the board says that the line has moved. */
  set(name: string, order: Order): Promise<DeviceState>;
  /** Refuses what `set` would, and changes nothing. */
  check(name: string, order: Order): Promise<Checked>;
  release(name: string): Promise<unknown>;
  /** Gives the present values, and then each change. It only ever ends by throwing. */
  watch(names: readonly string[], take: Watcher): Promise<never>;
  close(): Promise<void>;
}
