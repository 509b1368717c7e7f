import { serveChoices } from './choices.js';
import { startDevice } from './device.js';
import { startIn } from './in.js';
import { LineRegistry } from './lines/registry.js';
import { startOut } from './out.js';
import { Deploys } from './parts/deploys.js';
import type { Node, Red, Saved } from './parts/red.js';
import type { NewNode } from './parts/new-node.js';
import { Status, toFlowError } from './parts/status.js';
import { startSensor } from './sensor.js';

/** Adds the four types of node to Node-RED. */
export function registerNodes(red: Red): void {
  const deploys = new Deploys(red);
  const lines = new LineRegistry(deploys);

  const register = (type: string, start: (newNode: NewNode) => void): void =>
    red.nodes.registerType(type, function (this: Node, saved: Saved) {
      red.nodes.createNode(this, saved);
      const status = new Status(this);
      this.on('close', () => status.close());
      try {
        start({ node: this, saved, status, deploys });
      } catch (error) {
        // A node with a wrong setting still exists, so that its status and each of its messages can say what is wrong.
        deploys.whenStarted(this, () => status.fail(error));
        this.on('input', (_message, _send, done) => done(toFlowError(error)));
      }
    });

  register('gpioline in', (newNode) => startIn(newNode, lines));
  register('gpioline out', (newNode) => startOut(newNode, lines));
  register('gpioline sensor', startSensor);
  register('gpioline device', startDevice);
  serveChoices(red, lines);
}
