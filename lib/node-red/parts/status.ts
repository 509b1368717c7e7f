import { wantsSimulator } from '../../http/socket-path.js';
import { startedSystem } from '../../system/current.js';
import type { Badge, Node } from './red.js';

/** Each status goes to every open editor and to the Status nodes, so there is at most one in this time. */
const PAUSE_MS = 250;
/** The editor draws a status on one line, across its neighbours. The error has the whole text. */
const MAX_TEXT_LENGTH = 60;

/** It does not load the simulator, which would throw if GPIOLINE_SIM names no board. */
function isSimulated(): boolean {
  return wantsSimulator() || startedSystem() !== undefined;
}

/** An error as a Catch node gets it: the plain message, and as `code` the library's code or the board's type. */
export function toFlowError(error: unknown): Error {
  const { message, code, type } = error as Error & { code?: string; type?: string };
  return Object.assign(new Error(message), { name: '', code: type ?? code });
}

type Pending = Badge & { simulated?: boolean };

/** The coloured mark and the text under a node. */
export class Status {
  readonly #node: Node;
  #next: Pending | undefined;
  #timer: NodeJS.Timeout | undefined;
  #lastFailure: string | undefined;
  #isClosed = false;

  constructor(node: Node) {
    this.#node = node;
  }

  /** Shows that the node works. `simulated` is for a value that comes from another process. */
  show(text: string, fill: Badge['fill'] = 'green', simulated?: boolean): void {
    this.#lastFailure = undefined;
    this.#set({ fill, shape: 'dot', text, simulated });
  }

  /** Shows a failure, and tells nobody. It is for an error that goes to the Catch nodes with its message. */
  showFailure(error: unknown): void {
    const { message } = error as Error;
    const text = message.length > MAX_TEXT_LENGTH ? `${message.slice(0, MAX_TEXT_LENGTH - 1)}…` : message;
    this.#set({ fill: 'red', shape: 'ring', text });
  }

  /** Shows a failure and reports it, but only once for as long as each new attempt fails in the same way. */
  fail(error: unknown): void {
    const { message } = error as Error;
    if (message === this.#lastFailure) return;
    this.#lastFailure = message;
    this.showFailure(error);
    this.#node.error(toFlowError(error), {});
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#node.status({ fill: 'grey', shape: 'ring', text: 'closed' });
  }

  #set(badge: Pending): void {
    if (this.#isClosed) return;
    this.#next = badge;
    // Even the first one waits for a timer, so that it does not delay the message that goes with it.
    this.#timer ??= setTimeout(this.#publish, 0);
  }

  readonly #publish = (): void => {
    const badge = this.#next;
    this.#next = undefined;
    this.#timer = badge && setTimeout(this.#publish, PAUSE_MS);
    if (!badge) return;
    const { fill, shape, text, simulated = isSimulated() } = badge;
    this.#node.status({ fill, shape, text: simulated ? `${text} (simulated)` : text });
  };
}
