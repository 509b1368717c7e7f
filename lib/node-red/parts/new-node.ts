import type { Deploys } from './deploys.js';
import type { Node, Saved } from './red.js';
import type { Status } from './status.js';

/** The argument of each node type's start function. */
export interface NewNode {
  node: Node;
  /** The node's saved fields, in which Node-RED has substituted any environment variables. */
  saved: Saved;
  status: Status;
  deploys: Deploys;
}
