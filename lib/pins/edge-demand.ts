import { invalid } from '../common/arguments.js';
import { hasCode, ignoringErrors } from '../common/error.js';
import { EdgeBuffer } from '../lines/events/edge-buffer.js';
import type { LineRequest } from '../lines/request.js';
import type { EdgeEvent } from '../lines/types/events.js';
import type { LineChanges } from '../lines/types/requests.js';
import type { Edges, LineSettings } from '../lines/types/settings.js';
import { currentSystem } from '../system/current.js';

export const PIN_EDGES: readonly PinEdge[] = ['rising', 'falling', 'change'];

/** The edge events of a `Pin`. `'change'` is either edge. */
export type PinEdge = 'rising' | 'falling' | 'change';

function union(wanted: readonly (PinEdge | Edges)[]): Edges {
  const has = (edge: string): boolean =>
    wanted.some((each) => each === edge || each === 'change' || each === 'both');
  if (has('rising')) return has('falling') ? 'both' : 'rising';
  return has('falling') ? 'falling' : 'none';
}

/** Keeps a pin's edge detection at what its readers want, plus what its `edges` setting asks for. */
export class EdgeDemand {
  readonly #system = currentSystem();
  readonly #request: LineRequest;
  readonly #offset: number;
  readonly #deliver: (event: EdgeEvent) => void;
  #standing: Edges;
  #wanted: readonly PinEdge[] = [];
  #listening = false;
  #delivering = false;

  constructor(request: LineRequest, deliver: (event: EdgeEvent) => void) {
    this.#request = request;
    this.#offset = request.offsets[0];
    this.#deliver = deliver;
    this.#standing = this.#settings.edges ?? 'none';
  }

  /** Whether the `edges` setting keeps detection on, so that events are queued even while there is no reader. */
  get queuesAlways(): boolean {
    return this.#standing !== 'none';
  }

  /**
   * Returns a test of whether an event happened after this call. Hardware timestamps cannot be compared, and always
   * pass.
   */
  fromNow(): (event: EdgeEvent) => boolean {
    // Date.now() is accurate only to a millisecond or two, so the realtime limit is set 2 ms early.
    const start = {
      monotonic: this.#system.monotonicNs(),
      realtime: BigInt(Date.now() - 2) * 1_000_000n,
      hte: 0n,
    };
    return ({ clock, timestampNs }) => timestampNs >= start[clock];
  }

  get #settings(): LineSettings {
    return this.#request.settings(this.#offset);
  }

  /**
   * Updates edge detection. `listened` has the edges to deliver. `streamed` is true if there is a read stream, which
   * has its own iterator and needs only the detection.
   */
  update(listened: readonly PinEdge[], streamed: boolean): void {
    const wanted = streamed ? [...listened, 'change' as const] : listened;
    const { direction, edges: current = 'none' } = this.#settings;
    if (wanted.length > 0 && direction !== 'input') {
      throw invalid(`cannot listen to a pin whose direction is "${direction}": reconfigure it as an input`);
    }
    // Detection is reduced only when the last reader leaves, because an edge during a reconfiguration would go
    // uncounted.
    const edges = wanted.length > 0 ? union([...wanted, current]) : this.#standing;
    try {
      if (current === 'none' && edges !== 'none') this.#discardOldEvents();
      if (edges !== current) this.#request.reconfigure({ lines: this.#offset, edges });
    } catch (error) {
      // Removing a listener must succeed even if the chip is gone.
      if (
        wanted.length > this.#wanted.length ||
        !(hasCode(error, 'CHIP_REMOVED') || hasCode(error, 'CLOSED'))
      )
        throw error;
    }
    const listens = listened.length > 0;
    try {
      if (listens !== this.#listening) this.#request[listens ? 'on' : 'off']('edge', this.#onEdge);
    } catch (error) {
      if (edges !== current)
        ignoringErrors(() => this.#request.reconfigure({ lines: this.#offset, edges: current }));
      throw error;
    }
    this.#wanted = wanted;
    this.#listening = listens;
  }

  reconfigure(changes: Partial<LineSettings>): void {
    const lines = this.#offset;
    if (this.#wanted.length > 0 && changes.direction === 'output') {
      throw invalid('cannot make a pin an output while it has edge listeners: remove them first');
    }
    const edges =
      changes.edges && this.#wanted.length > 0 ? union([...this.#wanted, changes.edges]) : changes.edges;
    if (edges && (this.#settings.edges ?? 'none') === 'none') this.#discardOldEvents();
    this.#request.reconfigure({ ...changes, edges, lines } as LineChanges);
    this.#standing = changes.direction === 'output' ? 'none' : (changes.edges ?? this.#standing);
  }

  /**
   * Discards the events that an earlier listener left unread, so that they do not look new. A listener that is added
   * during a delivery takes over without a gap, and keeps them.
   */
  #discardOldEvents(): void {
    if (this.#delivering) return;
    const buffer = new EdgeBuffer(64);
    while (this.#request.readEdges(buffer) > 0);
  }

  readonly #onEdge = (event: EdgeEvent): void => {
    this.#delivering = true;
    try {
      this.#deliver(event);
    } finally {
      this.#delivering = false;
    }
  };
}
