import { EventEmitter } from 'node:events';
import type {
  BoardEvents,
  BoardInfo,
  CommandSource,
  Delivery,
  PublishedBoard,
  QueuedCommand,
} from '../api/board-api.js';
import type { Checked } from '../api/command.js';
import type { DeviceState, Health } from '../api/device.js';
import { BoardError } from '../api/errors.js';
import type { PageSource } from '../api/page.js';
import type { Changes } from '../api/transport.js';
import { show } from '../common/arguments.js';
import { atExit } from '../devices/index.js';
import { currentSystem, isSimulated } from '../system/current.js';
import { Actions } from './actions.js';
import { CommandQueue } from './command-queue.js';
import { Commands } from './commands.js';
import { contactOf, storesAnything } from './description.js';
import { DeviceSet } from './device-set.js';
import { defaultId, type BoardConfig } from './file/board-file.js';
import { Guards } from './guards.js';
import { Interlocks } from './interlocks.js';
import { openAll, startOf } from './opening.js';
import { PageView } from './page-view.js';
import { requireNoRestart, tryNewInputs } from './reload-checks.js';
import { applyConfig } from './reload.js';
import { AuditLog } from './storage/audit-log.js';
import type { OffRecord } from './storage/off-record.js';
import { defaultStatePath } from './storage/state-file.js';
import { StoredState } from './storage/stored-state.js';
import { requireFree, type Claim } from './wiring/claim.js';

type Warn = (message: string) => void;

/** What a board needs from the process that runs it. */
export interface Host {
  /** The socket's problems are part of the board's health. */
  readonly socket: { readonly problems: string[] };
  readonly offRecord: OffRecord | undefined;
}

/** One machine's devices, as every protocol sees them. They come from a board file, or without one are bare lines. */
export class Board extends EventEmitter<BoardEvents> implements PublishedBoard {
  /** The link to the broker, whose problems are part of the board's health. */
  link: { readonly problems: string[]; readonly unpublishedEvents: number } | undefined;
  /** The page, whose problems are part of the board's health. */
  page: { readonly problems: string[] } | undefined;
  #config: BoardConfig | undefined;
  readonly #openState: () => Promise<StoredState>;
  readonly #host: Host | undefined;
  readonly #audit: AuditLog;
  readonly #devices: DeviceSet;
  readonly #commands: Commands;
  readonly #actions: Actions;
  #forgetExit: (() => void) | undefined;

  private constructor(
    config: BoardConfig | undefined,
    statePath: string | undefined,
    warn: Warn,
    host: Host | undefined,
  ) {
    super();
    this.#config = config;
    this.#openState = () => StoredState.open(statePath ?? defaultStatePath(), warn);
    this.#host = host;
    this.#audit = new AuditLog(config?.audit, warn);
    this.#devices = new DeviceSet({ events: this, audit: this.#audit, offRecord: host?.offRecord, warn });
    this.#commands = new Commands(this.#devices, this.#audit, config === undefined);
    this.#actions = new Actions(this.#commands, warn);
  }

  /** Creates a board, and opens its audit log and state file. It touches no line. */
  static async prepare(
    config: BoardConfig | undefined,
    statePath: string | undefined,
    warn: Warn,
    host?: Host,
  ): Promise<Board> {
    const board = new Board(config, statePath, warn, host);
    const devices = board.#devices;
    if (config) await board.#openStateFor(config);
    devices.arrange(config?.devices.map((each) => devices.create(each)) ?? []);
    devices.switching.interlocks = new Interlocks(devices.all, config?.interlocks ?? []);
    devices.switching.guards = new Guards(devices.all);
    devices.levels.distrust(devices.all, devices.switching.interlocks).forEach(warn);
    return board;
  }

  get info(): BoardInfo {
    const { id = defaultId(), location = null, interlocks = [] } = this.#config ?? {};
    return { id, location, interlocks: interlocks.map(({ devices }) => devices) };
  }

  viewForPage(): PageSource {
    return new PageView(this, this.#devices);
  }

  /** Requests the lines, and brings each device to its starting level. */
  async start(): Promise<void> {
    const devices = this.#devices;
    this.#forgetExit = atExit(() => devices.turnOffAtExit());
    await devices.recordOffs();
    const starts = devices.all.map((device) => startOf(device, devices.levels, !devices.levels.has(device)));
    await openAll(starts, () => devices.stopped !== undefined);
    for (const start of starts) devices.startLater(start);
    devices.onTrigger = (device, keys, timeMs) => this.#actions.run(device, keys, timeMs);
    // Save the levels that `distrust` reset to off. A failure shows in the health.
    await devices.levels.storeAll()?.catch(() => undefined);
  }

  /**
   * Throws if another program holds the line. The board's own lines pass, since a reload can give them to other
   * devices.
   */
  requireAvailable(claim: Claim): void {
    if (!this.#devices.holderOf(claim)) requireFree(claim);
  }

  /**
   * Applies a new board file. The board must have started with one. docs/architecture.md has the steps.
   * `onApplied` is called once the new file is in force, even if a device then fails to open and the call rejects.
   */
  async reload(config: BoardConfig, onApplied?: () => void): Promise<Changes> {
    const devices = this.#devices;
    requireNoRestart(this.#config as BoardConfig, config);
    await tryNewInputs(devices, config);
    await this.#openStateFor(config);
    let changes: Changes | undefined;
    try {
      return await applyConfig(devices, config, (made) => {
        [this.#config, changes] = [config, made];
        this.#audit.attempt({ event: 'reload', ...made });
      });
    } finally {
      // Clients are told last, so that they never see a device without a value while it is being opened.
      if (changes) {
        onApplied?.();
        this.emit('reloaded');
        devices.announce([...changes.removed, ...changes.changed]);
      }
    }
  }

  /**
   * Stops the board. Every output that is not restored goes off synchronously. Resolves with a message for each
   * failure.
   */
  async stop(reason: string): Promise<string[]> {
    const failures = await this.#devices.stop(reason);
    this.#forgetExit?.();
    const [isLogged] = await Promise.all([
      this.#audit.finish(),
      this.#devices.levels.state?.finish().catch(({ message }: Error) => failures.push(message)),
      this.#devices.recordOffs(),
    ]);
    if (!isLogged)
      failures.push(`the last lines of ${show(this.#config?.audit)} were lost, because its disk is too slow`);
    return failures;
  }

  list(): DeviceState[] {
    return this.#devices.all.map((device) => device.state());
  }

  state(name: string): DeviceState {
    return this.#commands.held(name).state();
  }

  stateIfPresent(name: string): DeviceState | undefined {
    return this.#devices.named(name)?.state();
  }

  lastingState(name: string): DeviceState | undefined {
    const device = this.#devices.named(name);
    if (!device) return undefined;
    if (device.problem !== undefined || (device.isOnline && !device.config.type.storesCount))
      return device.state();
    // A stop closes a counter first, and stores its last total afterwards.
    const count = device.config.type.storesCount ? this.#devices.levels.state?.countOnDisk(name) : undefined;
    return count === undefined ? undefined : { ...device.state(count), value: device.toValue(count) };
  }

  history(name: string, count: number): { timeMs: number; value: number }[] {
    const device = this.#commands.held(name);
    return device.history
      .latest(count)
      .filter(({ value }) => !Number.isNaN(value))
      .map(({ timeMs, value }) => ({ timeMs, value: device.toValue(value) }));
  }

  health(): Health {
    const { all, levels, lostEvents } = this.#devices;
    const failing = all.flatMap(({ name, problem }) =>
      problem === undefined ? [] : [[name, problem] as const],
    );
    const problems = [
      ...failing.map(([name, problem]) => `${name}: ${problem}`),
      ...[levels.state?.trouble, this.#audit.trouble].filter((problem) => problem !== undefined),
      ...(this.#host?.socket.problems ?? []),
      ...(this.link?.problems ?? []),
      ...(this.page?.problems ?? []),
    ];
    const { id, location } = this.info;
    return {
      status: problems.length === 0 ? 'ok' : 'degraded',
      id,
      location,
      pid: process.pid,
      simulated: isSimulated(),
      uptime_seconds: Math.round(process.uptime()),
      devices: all.length,
      lost_events: lostEvents,
      failing_devices: failing.map(([name]) => name),
      problems,
      device_problems: failing.length > 0 ? Object.fromEntries(failing) : undefined,
      unpublished_events: this.link?.unpublishedEvents,
    };
  }

  set(name: string, command: unknown, via: string, delivery?: Delivery): Promise<DeviceState> {
    return this.#commands.set(name, command, via, delivery);
  }

  check(name: string, command: unknown, via: string, delivery?: Delivery): Checked {
    return this.#commands.check(name, command, via, delivery);
  }

  release(name: string, via: string): void {
    this.#commands.release(name, via);
  }

  queueFor(source: CommandSource, via: string): (command: QueuedCommand) => void {
    const queue = new CommandQueue(
      { devices: this.#devices, commands: this.#commands, audit: this.#audit },
      source,
      via,
    );
    return (command) => queue.take(command);
  }

  press(name: string, closed: boolean): DeviceState {
    const device = this.#commands.held(name);
    const place = contactOf(device.config);
    if (!isSimulated()) throw new BoardError('not_simulated', 'only a simulated input can be pressed');
    if (!place) throw new BoardError('not_an_input', `${name} is not an input`);
    currentSystem().press?.(place.chip, place.offset, closed);
    device.contactClosed = closed;
    this.emit('state', device.name);
    return device.state();
  }

  /** Opens the state file when it is first needed. A board whose devices store nothing has none. */
  async #openStateFor(config: BoardConfig): Promise<void> {
    if (!this.#devices.levels.state && config.devices.some(storesAnything))
      this.#devices.storeIn(await this.#openState());
  }
}
