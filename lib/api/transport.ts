// How a client asks a service: over its socket, or through a broker.
import type { Checked, Command } from './command.js';
import type { DeviceChange, DeviceState, Health } from './device.js';

/** How long to wait for a service, a broker or a disk before giving up on it. */
export const PATIENCE_MS = 10_000;
/** The longest gap that an interlock may have, which is also the longest that a gap can delay an on. */
export const LONGEST_GAP_MS = 60_000;

export interface BoardSummary {
  id: string;
  /** A board is `silent` if the broker has it as online, but its health report is overdue. */
  status: 'online' | 'offline' | 'silent';
  location: string | null;
  version: string | null;
  model: string | null;
  devices: number;
  health: Health | null;
  /** Why a message that the board published was rejected. */
  problem?: string;
}

export interface Watcher {
  /** The stream has begun, and the present values follow. */
  opened?(): void;
  changed(change: DeviceChange): void;
  removed?(removal: { name: string; time: string }): void;
  /** The client fell behind, and missed this many changes of each device. Their present values follow. */
  missed?(counts: { count: number; devices: Record<string, number> }): void;
}

/** Each call rejects with a `BoardError`. No call is ever sent twice. */
export interface Transport {
  /** Whether devices are named `board/device`. If not, there is one board. */
  readonly namesBoards: boolean;
  /** Rejects if the service or the broker is out of reach. No other call needs it to be called first. */
  connect(): Promise<unknown>;
  /** Returns the boards with these ids, or all the boards if `ids` is left out. */
  boards(ids?: readonly string[]): Promise<BoardSummary[]>;
  list(): Promise<DeviceState[]>;
  get(name: string): Promise<DeviceState>;
  /** Resolves only if the board says that the line has moved. */
  set(name: string, command: Command): Promise<DeviceState>;
  /** A dry run of `set`: it rejects with the same refusals, and changes nothing. */
  check(name: string, command: Command): Promise<Checked>;
  release(name: string): Promise<unknown>;
  /**
   * Reports the present values, and then each change. With no names it watches every device. The promise never
   * resolves, and rejects when the watch ends.
   */
  watch(names: readonly string[], watcher: Watcher, signal?: AbortSignal): Promise<never>;
  close(): Promise<void>;
}

/** The devices that a reload has affected, by name. */
export type Changes = Record<'added' | 'changed' | 'removed', string[]>;

export interface Reloaded extends Changes {
  warnings: string[];
}
