// Node-RED closes a node in the same way for a deploy as for a stop. This tells the two apart, by the runtime's events.
import { EventEmitter } from 'node:events';
import type { FlowsEvent, Node, Red, Saved } from './red.js';

interface DeployEvents {
  /** Nodes are about to be closed, for a deploy or a stop. */
  stopping: [];
  /** Every node has been made, and `whenStarted` has called back. */
  started: [];
}

export class Deploys extends EventEmitter<DeployEvents> {
  readonly #red: Red;
  readonly #waiting = new Set<() => void>();
  #config: FlowsEvent['config'] | undefined;
  #savedById = new Map<unknown, Saved>();
  #phase: 'starting' | 'deploying' | 'stopping' = 'starting';
  #hasReportedStop = false;

  constructor(red: Red) {
    super();
    this.#red = red;
    // Each socket that a device node has named listens here.
    this.setMaxListeners(0);
    red.events.on('flows:stopping', ({ config }) => {
      // A deploy replaces the config before it stops the old flows, so a new object means a deploy.
      this.#phase = config && config !== this.#config ? 'deploying' : 'stopping';
      this.#hasReportedStop = false;
      this.#take(config);
      this.emit('stopping');
    });
    red.events.on('runtime-event', ({ id, payload }) => {
      if (id !== 'runtime-state' || payload?.state !== 'stop' || payload.error) return;
      // Each deploy reports this state once. A second report means that the flows were stopped meanwhile, and will not start.
      if (this.#hasReportedStop && this.#phase === 'deploying') {
        this.#phase = 'stopping';
        this.emit('stopping');
      }
      this.#hasReportedStop = true;
    });
    red.events.on('flows:starting', ({ config }) => {
      this.#phase = 'starting';
      this.#take(config);
    });
    red.events.on('flows:started', () => {
      // The next deploy may have begun already, and its own start will follow.
      if (this.#phase !== 'starting') return;
      const waiting = [...this.#waiting];
      this.#waiting.clear();
      for (const begin of waiting) begin();
      this.emit('started');
    });
  }

  /** Whether nodes that close now are being replaced. It stays true after a deploy whose flows have failed to start. */
  get isDeploying(): boolean {
    return this.#phase === 'deploying';
  }

  /** Calls back once the whole flow exists, unless the node has closed by then. Until then no Catch node would see an error. */
  whenStarted(node: Node, begin: () => void): void {
    this.#waiting.add(begin);
    node.on('close', () => this.#waiting.delete(begin));
  }

  /**
   * Call it while the node is being made. The function that it returns is for after the node's close: it gives the fields
   * that the deploy has for that node. It gives undefined if the node was deleted or disabled, or if this is no deploy.
   */
  successorFinder(node: Node): () => Saved | undefined {
    // The path has a tab, then any instances of subflows, then the node. A subflow from a package has no saved nodes.
    const [, ...path] = this.#red.util.getSetting(node, 'NR_NODE_PATH').split('/');
    const ids = [...path.slice(0, -1), node._alias ?? node.id].filter((id) => this.#savedById.has(id));
    return () =>
      this.isDeploying && ids.every((id) => this.#isEnabled(id))
        ? this.#savedById.get(ids.at(-1))
        : undefined;
  }

  #isEnabled(id: string): boolean {
    const saved = this.#savedById.get(id);
    return saved !== undefined && saved.d !== true && !this.#savedById.get(saved.z)?.disabled;
  }

  #take(config: FlowsEvent['config']): void {
    this.#config = config;
    this.#savedById = new Map(config?.flows.map((saved) => [saved.id, saved]));
  }
}
