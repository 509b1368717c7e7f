// Which of two boards with one id keeps it. Each publishes a claim, and both rank the two alike.
import { hostname } from 'node:os';
import { show } from '../../common/arguments.js';
import { isSimulated } from '../../system/current.js';
import { HEALTH_INTERVAL_MS, parseObject } from '../wire/topics.js';

const MAX_CLAIM_BYTES = 1024;
/** A board that has yielded repeats its claim as often as a health. */
const RIVAL_REMEMBERED_MS = 3 * HEALTH_INTERVAL_MS;

export interface Claim {
  instance: string;
  host: string;
  simulated: boolean;
  /** When it first went online, in milliseconds since 1970. */
  since: number | null;
  yielded: boolean;
}

export function parseClaim(payload: Buffer): Claim | undefined {
  const { instance, host, simulated, since, yielded } =
    (payload.length <= MAX_CLAIM_BYTES && parseObject(payload.toString())) || {};
  if (typeof instance !== 'string' || typeof host !== 'string') return undefined;
  return {
    instance,
    host,
    simulated: simulated === true,
    since: typeof since === 'number' ? since : null,
    yielded: yielded === true,
  };
}

/** A rank only ever rises, so two boards cannot both yield. */
function outranks(one: Claim, other: Claim): boolean {
  if (one.simulated !== other.simulated) return other.simulated;
  if (one.since !== other.since) return (one.since ?? Infinity) < (other.since ?? Infinity);
  return one.instance < other.instance;
}

export class Contest {
  readonly own: Claim;
  readonly #id: string;
  #rival: Claim | undefined;
  #heardAtMs = 0;

  constructor(id: string, instance: string) {
    this.#id = id;
    this.own = { instance, host: hostname(), simulated: isSimulated(), since: null, yielded: false };
  }

  get problem(): string | undefined {
    if (!this.#rival) return undefined;
    const start = `another board, on the host ${show(this.#rival.host)}, has the id ${this.#id} too`;
    if (this.own.yielded)
      return `${start}, so this one stays off the broker: give each an id of its own, and start this one again`;
    const isRecent = performance.now() - this.#heardAtMs < RIVAL_REMEMBERED_MS;
    return isRecent ? `${start}, and stays off the broker: give each an id of its own` : undefined;
  }

  /** Yielding is for good, or commands would go now to one board's relays and now to the other's. */
  hear(rival: Claim): 'yield' | 'defend' | 'repair' | undefined {
    if (this.own.yielded || rival.instance === this.own.instance) return undefined;
    const hasJustYielded = !this.#rival?.yielded || this.#rival.instance !== rival.instance;
    this.#rival = rival;
    this.#heardAtMs = performance.now();
    // One that was online has overwritten the retained topics.
    if (rival.yielded) return hasJustYielded && rival.since !== null ? 'repair' : undefined;
    this.own.yielded = outranks(rival, this.own);
    return this.own.yielded ? 'yield' : 'defend';
  }
}
