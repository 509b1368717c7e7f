import type { DeviceChange } from '../../api/device.js';
import type { BoardClient } from '../../client/board-client.js';
import { connect } from '../../client/connect.js';
import type { Deploys } from './deploys.js';

/** How often the first connection is retried. Once a client has connected, it reconnects by itself. */
const RETRY_MS = 2000;

interface DeviceWatcher {
  readonly device: string;
  /**
   * Called with each state of the device. `simulated` says whether the service runs on the simulator. A new node's
   * first call also has `before`, the state when the deploy began.
   */
  changed(change: DeviceChange, simulated: boolean, before?: DeviceChange): void;
  failed(error: unknown): void;
}

/**
 * The connection to one service, which is open while any node watches one of its devices. It stays open across a
 * deploy: with two clients, an old node's on command could arrive after a new node's off.
 */
export class Service {
  static readonly #bySocket = new Map<string | undefined, Service>();
  readonly #watchers = new Set<DeviceWatcher>();
  readonly #socket: string | undefined;
  readonly #latest = new Map<string, DeviceChange>();
  readonly #beforeDeploy = new Map<string, DeviceChange | undefined>();
  readonly #deploys: Deploys;
  #client: Promise<BoardClient> | undefined;
  #simulated = Promise.resolve(false);
  #retry: NodeJS.Timeout | undefined;

  private constructor(socket: string | undefined, deploys: Deploys) {
    this.#socket = socket;
    this.#deploys = deploys;
    deploys.on('stopping', () => this.#closeIfUnused());
    deploys.on('started', () => {
      this.#beforeDeploy.clear();
      this.#closeIfUnused();
    });
  }

  /** The shared connection for a socket. If `socket` is undefined, the service is found as `ctl` finds it. */
  static at(socket: string | undefined, deploys: Deploys): Service {
    const service = this.#bySocket.get(socket) ?? new Service(socket, deploys);
    this.#bySocket.set(socket, service);
    return service;
  }

  /** Returns the client, and connects first if necessary. */
  client(): Promise<BoardClient> {
    if (this.#client) return this.#client;
    clearTimeout(this.#retry);
    const attempt = (this.#client = connect({ socket: this.#socket }));
    attempt.then(
      (client) => this.#client === attempt && this.#follow(client),
      (error: unknown) => {
        if (this.#client !== attempt) return;
        this.#client = undefined;
        this.#failAll(error);
        this.#retry = setTimeout(() => void this.client(), RETRY_MS);
      },
    );
    return attempt;
  }

  add(watcher: DeviceWatcher): void {
    this.#watchers.add(watcher);
    const latest = this.#latest.get(watcher.device);
    // The event is dropped, so that a new node does not replay the last press.
    if (latest)
      this.#tell(watcher, { ...latest, event_type: undefined }, this.#beforeDeploy.get(watcher.device));
    else this.#requireDevice(watcher);
  }

  remove(watcher: DeviceWatcher): void {
    this.#watchers.delete(watcher);
    if (this.#deploys.isDeploying) this.#beforeDeploy.set(watcher.device, this.#latest.get(watcher.device));
    this.#closeIfUnused();
  }

  #closeIfUnused(): void {
    if (this.#watchers.size > 0 || this.#deploys.isDeploying) return;
    clearTimeout(this.#retry);
    // The close is not awaited, since a pending command to a frozen service would hold up Node-RED for 20 s.
    this.#client?.then((client) => client.close()).catch(() => undefined);
    this.#client = undefined;
    this.#latest.clear();
  }

  #follow(client: BoardClient): void {
    const onConnect = (): void => {
      this.#simulated = client.health().then(
        ({ simulated }) => simulated,
        () => false,
      );
      for (const watcher of this.#watchers) this.#requireDevice(watcher);
    };
    client.on('connect', onConnect);
    client.on('change', (change) => {
      this.#latest.set(change.name, change);
      for (const watcher of this.#watchers) if (watcher.device === change.name) this.#tell(watcher, change);
    });
    client.on('remove', (name) => {
      this.#latest.delete(name);
      for (const watcher of this.#watchers) if (watcher.device === name) this.#requireDevice(watcher);
    });
    client.on('disconnect', (error) => {
      this.#latest.clear();
      void this.#simulated.then(() => this.#failAll(error));
    });
    onConnect();
  }

  #tell(watcher: DeviceWatcher, change: DeviceChange, before?: DeviceChange): void {
    void this.#simulated.then(
      (simulated) => this.#watchers.has(watcher) && watcher.changed(change, simulated, before),
    );
  }

  /**
   * Fails the watcher if its device does not exist. The stream of changes is silent about an unknown name, whereas
   * `get` gives an error that suggests similar names.
   */
  #requireDevice(watcher: DeviceWatcher): void {
    this.client()
      .then((client) => client.get(watcher.device))
      .catch((error: unknown) => {
        if (this.#watchers.has(watcher) && !this.#latest.has(watcher.device)) watcher.failed(error);
      });
  }

  #failAll(error: unknown): void {
    for (const watcher of this.#watchers) watcher.failed(error);
  }
}
