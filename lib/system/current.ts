import { activeSimulator } from '../sim/active.js';
import { linux } from './linux.js';
import type { System } from './system.js';

export function currentSystem(): System {
  return activeSimulator() ?? linux;
}
