// How a client asks a service: over its socket, or through a broker.
import type { Checked, Command } from './command.js';
import type { DeviceChange, DeviceState, Health } from './device.js';

/** How long a service, a broker or a disk may be silent. */
export const PATIENCE_MS = 10_000;
/** The longest gap that an interlock may have, and so that an on may wait for. */
export const LONGEST_GAP_MS = 60_000;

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

export interface Watcher {
  /** The stream has begun, and the present values follow. */
  opened?(): void;
  changed(change: DeviceChange): void;
  removed?(removal: { name: string; time: string }): void;
  /** The reader fell behind. It has a count for each device, whose present values follow. */
  missed?(counts: { count: number; devices: Record<string, number> }): void;
}

/** Each call rejects with a `BoardError`. No call is ever sent twice. */
export interface Transport {
  /** Whether devices are named `board/device`. If not, there is one board. */
  readonly namesBoards: boolean;
  /** Rejects if the service or the broker is out of reach. No other call needs it to be called first. */
  connect(): Promise<unknown>;
  /** With no ids, it gives all the boards. */
  boards(ids?: readonly string[]): Promise<BoardSummary[]>;
  list(): Promise<DeviceState[]>;
  get(name: string): Promise<DeviceState>;
  /** Resolves only if the board says that the line has moved. */
  set(name: string, command: Command): Promise<DeviceState>;
  /** Refuses what `set` would, and changes nothing. */
  check(name: string, command: Command): Promise<Checked>;
  release(name: string): Promise<unknown>;
  /** Gives the present values, and then each change. With no names it watches all. It only ever ends by rejecting. */
  watch(names: readonly string[], watcher: Watcher, signal?: AbortSignal): Promise<never>;
  close(): Promise<void>;
}

/** The devices that a reload has affected, by name. */
export type Changes = Record<'added' | 'changed' | 'removed', string[]>;

export interface Reloaded extends Changes {
  warnings: string[];
}
