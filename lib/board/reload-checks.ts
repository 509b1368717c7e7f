// The further checks that a new board file must pass before a running board changes anything.
import { isDeepStrictEqual } from 'node:util';
import { BoardError } from '../api/errors.js';
import { show } from '../common/arguments.js';
import { fairTurn } from '../system/turns.js';
import { openingOf } from './description.js';
import type { DeviceSet } from './device-set.js';
import type { BoardConfig } from './file/board-file.js';
import { boardFileError } from './settings/problems.js';
import { memoryOf } from './storage/memory.js';
import type { DeviceConfig } from './types/parts/device-type.js';
import type { Reports, Services } from './types/parts/driver.js';

/** The board file's keys that cannot change without a restart. */
const FIXED_KEYS = ['id', 'mqtt', 'audit', 'page'] as const;

export function requireNoRestart(before: BoardConfig, after: BoardConfig): void {
  const keys = FIXED_KEYS.filter((key) => !isDeepStrictEqual(before[key], after[key]));
  if (keys.length === 0) return;
  const message = `${keys.map(show).join(' and ')} cannot change while the service runs: restart it, or put that back`;
  throw new BoardError('restart_needed', message);
}

/** Opens and closes the new inputs on free lines, since only that shows whether a line can report edges. */
export async function tryNewInputs(devices: DeviceSet, { devices: configs }: BoardConfig): Promise<void> {
  const ignore = (): undefined => undefined;
  const unheard: Reports & Services = {
    ...{ changed: ignore, failed: ignore, lost: ignore, failingGuard: ignore, audit: ignore, warn: ignore },
    memory: memoryOf('', ignore),
    followed: () => null,
  };
  const tryOne = async (config: DeviceConfig): Promise<string[]> => {
    const claims = Object.values(config.claims);
    if (claims.length === 0 || claims.some((claim) => claim.use !== 'input' || devices.holderOf(claim)))
      return [];
    try {
      await fairTurn();
      const driver = await config.type.open({ ...openingOf(config), ...unheard, start: 0 });
      driver.close();
      return [];
    } catch (error) {
      return [`cannot open ${config.name}: ${(error as Error).message}`];
    }
  };
  const failures = (await Promise.all(configs.map(tryOne))).flat();
  if (failures.length > 0) throw boardFileError(failures);
}
