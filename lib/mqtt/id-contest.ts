// Decides which of two boards with the same id keeps it. Each publishes a claim, and both rank the claims in the same
// way.
import { hostname } from 'node:os';
import { show } from '../common/arguments.js';
import { parseObject } from '../common/objects.js';
import { isSimulated } from '../system/current.js';
import { HEALTH_INTERVAL_MS } from './wire/topics.js';

const MAX_CLAIM_BYTES = 1024;
/** A board that has yielded repeats its claim every 30 s, and is forgotten when it has missed three. */
const RIVAL_REMEMBERED_MS = 3 * HEALTH_INTERVAL_MS;
/**
 * A board's age is frozen for this long after a rival's claim. Otherwise each could outrank the other's last claim for
 * ever.
 */
const AGE_STANDS_MS = 5000;

interface IdClaim {
  instance: string;
  host: string;
  simulated: boolean;
  /** How long ago the board first went online, by a monotonic clock, or null if it has not yet. Older versions omit it. */
  age_ms?: number | null;
  /** When the board first went online, in milliseconds since 1970. It decides the rank only if a claim has no `age_ms`. */
  since: number | null;
  yielded: boolean;
}

export function parseClaim(payload: Buffer): IdClaim | undefined {
  const {
    instance,
    host,
    simulated,
    age_ms: ageMs,
    since,
    yielded,
  } = (payload.length <= MAX_CLAIM_BYTES && parseObject(payload.toString())) || {};
  if (typeof instance !== 'string' || typeof host !== 'string') return undefined;
  return {
    instance,
    host,
    simulated: simulated === true,
    age_ms: typeof ageMs === 'number' || ageMs === null ? ageMs : undefined,
    since: typeof since === 'number' ? since : null,
    yielded: yielded === true,
  };
}

/** A real board outranks a simulated one, and then the older wins. A rank never falls, so two boards cannot both yield. */
function outranks(one: IdClaim, other: IdClaim): boolean {
  if (one.simulated !== other.simulated) return other.simulated;
  const hasAges = one.age_ms !== undefined && other.age_ms !== undefined;
  const [first, second] = [one, other].map((claim) =>
    hasAges ? (claim.age_ms ?? -1) : -(claim.since ?? Infinity),
  );
  return first === second ? one.instance < other.instance : first > second;
}

export class IdContest {
  readonly #own: IdClaim;
  readonly #id: string;
  #rival: IdClaim | undefined;
  #heardAtMs = -Infinity;
  #onlineAtMs: number | undefined;

  constructor(id: string, instance: string) {
    this.#id = id;
    this.#own = {
      instance,
      host: hostname(),
      simulated: isSimulated(),
      age_ms: null,
      since: null,
      yielded: false,
    };
  }

  get own(): Readonly<IdClaim> {
    const nowMs = performance.now();
    const isContested = nowMs - this.#heardAtMs < AGE_STANDS_MS;
    if (this.#onlineAtMs !== undefined && !isContested)
      this.#own.age_ms = Math.round(nowMs - this.#onlineAtMs);
    return this.#own;
  }

  wentOnline(): void {
    this.#onlineAtMs ??= performance.now();
    this.#own.age_ms ??= 0;
    this.#own.since ??= Date.now();
  }

  get problem(): string | undefined {
    if (!this.#rival) return undefined;
    const start = `another board, on the host ${show(this.#rival.host)}, has the id ${this.#id} too`;
    if (this.#own.yielded)
      return `${start}, so this one stays off the broker: give each an id of its own, and start this one again`;
    const isRecent = performance.now() - this.#heardAtMs < RIVAL_REMEMBERED_MS;
    return isRecent ? `${start}, and stays off the broker: give each an id of its own` : undefined;
  }

  /**
   * Decides what to do about a rival's claim. A board that has yielded never takes the id back, since commands would
   * then alternate between the two boards' relays.
   */
  hear(rival: IdClaim): 'yield' | 'defend' | 'repair' | undefined {
    if (this.#own.yielded || rival.instance === this.#own.instance) return undefined;
    const { own } = this;
    const hasJustYielded = !this.#rival?.yielded || this.#rival.instance !== rival.instance;
    this.#rival = rival;
    this.#heardAtMs = performance.now();
    // A rival that was online before it yielded has overwritten our retained topics.
    if (rival.yielded) return hasJustYielded && rival.since !== null ? 'repair' : undefined;
    this.#own.yielded = outranks(rival, own);
    return this.#own.yielded ? 'yield' : 'defend';
  }
}
