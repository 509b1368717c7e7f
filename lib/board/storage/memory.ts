import type { Memory } from '../types/parts/driver.js';
import type { StoredState } from './stored-state.js';

/** `state` gives the board's stored state, which it has if any device stores anything. */
export function memoryOf(name: string, state: () => StoredState | undefined): Memory {
  return {
    recall: () => state()?.remembered(name),
    isDoubtful: () => state()?.problem !== undefined,
    keep: (fields) => state()?.remember(name, fields),
    store: () => state()?.storeRemembered(name),
  };
}
