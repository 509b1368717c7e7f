import type { DeviceChange } from '../../api/device.js';
import type { BoardClient } from '../../client/board-client.js';
import { connect } from '../../client/connect.js';

/** A client reconnects by itself, but only after it has connected once. */
const RETRY_MS = 2000;

export interface DeviceWatcher {
  readonly device: string;
  /** `simulated` says whether the service runs on the simulator. */
  changed(change: DeviceChange, simulated: boolean): void;
  failed(error: unknown): void;
}

/** The connection to one service, which is open while a node watches one of its devices. */
export class Service {
  static readonly #bySocket = new Map<string | undefined, Service>();
  readonly #watchers = new Set<DeviceWatcher>();
  readonly #socket: string | undefined;
  readonly #latest = new Map<string, DeviceChange>();
  #client: Promise<BoardClient> | undefined;
  #simulated = Promise.resolve(false);
  #retry: NodeJS.Timeout | undefined;

  private constructor(socket: string | undefined) {
    this.#socket = socket;
  }

  /** All the nodes that name a socket share its connection. With no socket, the service is found as `ctl` finds it. */
  static at(socket: string | undefined): Service {
    const service = this.#bySocket.get(socket) ?? new Service(socket);
    this.#bySocket.set(socket, service);
    return service;
  }

  /** Connects, if that has not been done. */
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
    // The present value is no new press.
    if (latest) this.#tell(watcher, { ...latest, event_type: undefined });
    else this.#requireDevice(watcher);
  }

  remove(watcher: DeviceWatcher): void {
    this.#watchers.delete(watcher);
    if (this.#watchers.size > 0) return;
    clearTimeout(this.#retry);
    // A deploy does not wait for this, since a command to a frozen service takes 20 s to fail.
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

  #tell(watcher: DeviceWatcher, change: DeviceChange): void {
    void this.#simulated.then(
      (simulated) => this.#watchers.has(watcher) && watcher.changed(change, simulated),
    );
  }

  /** The stream of changes says nothing of a name that it does not have, but the service's answer names the near matches. */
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
