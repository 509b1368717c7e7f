import type { Deploys } from './deploys.js';
import type { Node, Saved } from './red.js';
import type { Status } from './status.js';

/** What each type of node is started with. */
export interface NewNode {
  node: Node;
  /** Its fields, with the values of any environment variables in place of their names. */
  saved: Saved;
  status: Status;
  deploys: Deploys;
}
