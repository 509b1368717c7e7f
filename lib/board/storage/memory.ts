import type { Memory } from '../types/parts/driver.js';
import type { StoredState } from './stored-state.js';

/** One device's entry in the state file. `state` returns undefined while the board has no state file. */
export function memoryOf(name: string, state: () => StoredState | undefined): Memory {
  return {
    recall: () => state()?.remembered(name),
    isDoubtful: () => state()?.problem !== undefined,
    keep: (fields) => state()?.remember(name, fields),
    store: () => state()?.storeRemembered(name),
  };
}
