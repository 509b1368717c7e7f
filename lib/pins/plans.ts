// Decides which of a pin's settings the kernel handles, and which the pin handles in software.
import { invalid } from '../common/arguments.js';
import type { Settings } from '../lines/types/settings.js';

export interface Plan {
  /**
   * How the work is divided:
   * - `direct`: the kernel does everything.
   * - `filter`: the kernel debounces and reports both edges, and the pin picks those that are wanted.
   * - `debounce`: the kernel reports every edge, and the pin debounces.
   * - `poll`: the pin finds edges by reading the level.
   */
  task: 'direct' | 'filter' | 'debounce' | 'poll';
  kernel: Settings;
}

/** Returns the plans that could provide these settings, best first. */
export function plansFor(wanted: Settings, polls: boolean): Plan[] {
  const direct: Plan = { task: 'direct', kernel: wanted };
  const stampedByHardware = wanted.eventClock === 'hte';
  if (polls && wanted.direction === 'input') {
    if (stampedByHardware)
      throw invalid('a polled pin cannot use the "hte" clock: leave out pollMs or eventClock');
    return [{ task: 'poll', kernel: { ...wanted, edges: 'none', debounceUs: 0 } }];
  }
  if (wanted.debounceUs === 0) return [direct];
  // Ask for both edges from the start. A later change would restart the kernel's debounce, and lose a press in
  // progress.
  const filter: Plan = { task: 'filter', kernel: { ...wanted, edges: 'both' } };
  const debounce: Plan = { task: 'debounce', kernel: { ...wanted, edges: 'both', debounceUs: 0 } };
  // `direct` is the fallback for a chip that debounces in hardware, but cannot report both edges.
  return stampedByHardware ? [filter, direct] : [filter, debounce, direct];
}

/** Carries out the first plan that the kernel accepts. */
export function firstAccepted<Result>(
  plans: readonly Plan[],
  attempt: (plan: Plan) => Result,
): [Plan, Result] {
  let refusal: unknown;
  for (const plan of plans) {
    try {
      return [plan, attempt(plan)];
    } catch (error) {
      // Keep the earlier error if the `direct` fallback fails too, since that one says more about what is wrong.
      if (plan.task !== 'direct' || plans.length === 1) refusal = error;
    }
  }
  throw refusal;
}
