// The part of Node-RED's runtime API that the nodes use. Node-RED has no types of its own.

/** A node's fields, as the flow file has them. People edit that file, so a field may hold anything. */
export type Saved = Readonly<Record<string, unknown>>;

export type Message = Record<string, unknown>;

/** Ends the handling of a message. With an error, the message goes to the Catch nodes. */
export type Done = (error?: Error) => void;

export interface Badge {
  fill: 'green' | 'yellow' | 'red' | 'grey';
  shape: 'dot' | 'ring';
  text: string;
}

export interface Node {
  readonly id: string;
  readonly name?: string;
  /** Inside a subflow, the id that the node has in the flow file. */
  readonly _alias?: string;
  on(
    event: 'input',
    listener: (message: Message, send: (message: Message) => void, done: Done) => void,
  ): void;
  on(event: 'close', listener: () => void): void;
  send(message: Message): void;
  status(badge: Badge): void;
  warn(text: string): void;
  /** Catch nodes see the error only if a message comes with it. */
  error(error: Error, message?: Message): void;
}

export interface FlowsEvent {
  /** The flows, in a new object for each deploy. It is null if the flow file has failed to load. */
  config: { flows: Saved[] } | null;
}

interface RuntimeEvent {
  id: string;
  payload?: { state?: string; error?: string };
}

export interface Request {
  query: Record<string, unknown>;
}

export type Handler = (request: Request, response: { json(body: unknown): void }, next: () => void) => void;

export interface Red {
  nodes: {
    registerType(type: string, constructor: (this: Node, saved: Saved) => void): void;
    createNode(node: Node, saved: Saved): void;
  };
  events: {
    on(
      name: 'flows:stopping' | 'flows:starting' | 'flows:started',
      listener: (event: FlowsEvent) => void,
    ): void;
    on(name: 'runtime-event', listener: (event: RuntimeEvent) => void): void;
  };
  util: { getSetting(node: Node, name: 'NR_NODE_PATH'): string };
  httpAdmin: { get(path: string, ...handlers: Handler[]): void };
  auth: { needsPermission(permission: string): Handler };
}
