// Node-RED closes a node in the same way for a deploy as for a stop. This tells the two apart, by the runtime's events.
import { EventEmitter } from 'node:events';
import type { FlowsEvent, Node, Red, Saved } from './red.js';

interface DeployEvents {
  /** Nodes are about to be closed, for a deploy or a stop. */
  stopping: [];
  /** Every node has been made, and the callbacks of `whenStarted` have run. */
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
    // There is a listener for each socket that device nodes name, so Node.js's warning at 10 does not apply.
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
      // A deploy reports the state "stop" once. A second report means that the flows were stopped during the deploy,
      // and will not start.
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
      // If the next deploy has already begun, wait for its own start event.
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

  /**
   * Calls `begin` once all nodes exist, unless this one has closed by then. No Catch node would see an earlier error.
   */
  whenStarted(node: Node, begin: () => void): void {
    this.#waiting.add(begin);
    node.on('close', () => this.#waiting.delete(begin));
  }

  /**
   * Call this while the node is being made, and call the returned function after the node has closed. That function
   * returns the node's fields in the new flows, or undefined if the node was deleted or disabled, or if this is not a
   * deploy.
   */
  successorFinder(node: Node): () => Saved | undefined {
    // The path lists the flow's tab, any subflow instances, and the node. The nodes of a subflow from a package are not
    // in the flow file.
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
