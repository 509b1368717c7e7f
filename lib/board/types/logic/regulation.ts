// Decides when a thermostat runs. It touches no line and no clock.

export interface Rules {
  mode: 'heat' | 'cool';
  hysteresis: number;
  minOnMs: number;
  minOffMs: number;
  maxOnMs: number;
}

interface Situation {
  running: boolean;
  /** When the relay last went on or off. */
  sinceMs: number;
  enabled: boolean;
  target: number;
  reading: number | null;
  /** The first of its guards that does not hold. */
  failingGuard: string | undefined;
}

export interface Decision {
  runs: boolean;
  /** The reason for the decision, for the audit log. */
  reason: string;
  /** When min_on or min_off stops delaying a switch, or Infinity if neither does. */
  untilMs: number;
}

export const MAX_ON_REACHED = 'max_on reached';

/** A margin for floating-point error, so that a reading exactly on the edge of the band never counts as past it. */
const NEGLIGIBLE = 1e-9;

function off(reason: string, untilMs = Infinity): Decision {
  return { runs: false, reason, untilMs };
}

export function regulate(situation: Situation, rules: Rules, nowMs: number): Decision {
  const { running, sinceMs, enabled, target, reading, failingGuard } = situation;
  if (!enabled) return off('disabled');
  if (running && nowMs >= sinceMs + rules.maxOnMs) return off(MAX_ON_REACHED);
  if (reading === null) return off('no reading');
  if (failingGuard !== undefined) return off(`guard ${failingGuard}`);

  const demand = rules.mode === 'heat' ? target - reading : reading - target;
  const band = rules.hysteresis / 2 + NEGLIGIBLE;
  const isCalledFor = running ? demand >= -band : demand > band;
  const freeAtMs = sinceMs + (running ? rules.minOnMs : rules.minOffMs);
  const isHeld = isCalledFor !== running && nowMs < freeAtMs;
  const runs = isHeld ? running : isCalledFor;
  return { runs, reason: runs ? 'called for' : 'target reached', untilMs: isHeld ? freeAtMs : Infinity };
}
