import { wantsSimulator } from '../../http/socket-path.js';
import { startedSystem } from '../../system/current.js';
import type { Badge, Node } from './red.js';

/** The shortest time between two status updates, since each goes to every open editor and to the Status nodes. */
const PAUSE_MS = 250;
/** A long status would overlap other nodes in the editor, so it is cut. The reported error has the whole text. */
const MAX_TEXT_LENGTH = 60;

/** Whether the simulator is in use. This avoids loading it, which would throw if GPIOLINE_SIM names no board. */
function isSimulated(): boolean {
  return wantsSimulator() || startedSystem() !== undefined;
}

/**
 * Converts an error for Catch nodes. It keeps the message, and `code` is the library's code or the board's error type.
 */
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

  /** Shows that the node works. Pass `simulated` for a value from a service, which has its own simulator setting. */
  show(text: string, fill: Badge['fill'] = 'green', simulated?: boolean): void {
    this.#lastFailure = undefined;
    this.#set({ fill, shape: 'dot', text, simulated });
  }

  /** Shows a failure without reporting it, for a caller that sends the error to the Catch nodes itself. */
  showFailure(error: unknown): void {
    const { message } = error as Error;
    const text = message.length > MAX_TEXT_LENGTH ? `${message.slice(0, MAX_TEXT_LENGTH - 1)}…` : message;
    this.#set({ fill: 'red', shape: 'ring', text });
  }

  /** Shows a failure and reports it to the Catch nodes. Repeats of the same failure are ignored. */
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
    // Even the first update waits for a timer, so that it does not delay the message that caused it.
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
