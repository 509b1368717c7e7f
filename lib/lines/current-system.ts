import { activeSimulator } from '../sim/active.js';
import { linux } from '../system/linux.js';
import type { System } from '../system/system.js';

export function currentSystem(): System {
  return activeSimulator() ?? linux;
}
