import { EventEmitter } from 'node:events';
import type { BoardApi, BoardEvents } from '../../api/board-api.js';
import type { DeviceState, Health } from '../../api/device.js';
import { BoardError } from '../../api/errors.js';
import { show } from '../../common/arguments.js';
import { History, type Entry } from '../../common/history.js';
import type { LineReport } from '../../system/panel.js';
import { SHARE, SWITCH } from './cards.js';

interface ShownLine {
  name: string;
  report: LineReport;
  history: History;
}

/** The lines of a program that runs on the simulator. Only the program drives them; others may press its inputs. */
export class ProgramBoard extends EventEmitter<BoardEvents> implements BoardApi {
  readonly #program: string;
  readonly #sendPress: (address: string, closed: boolean) => void;
  /** The addresses of the contacts that are closed. They stay so from one run to the next. */
  readonly #closed = new Set<string>();
  readonly #byAddress = new Map<string, ShownLine>();
  readonly #byName = new Map<string, ShownLine>();
  #ending: string | undefined;

  constructor(program: string, sendPress: (address: string, closed: boolean) => void) {
    super();
    this.#program = program;
    this.#sendPress = sendPress;
  }

  /** Forgets the lines of an earlier run. */
  clear(): void {
    const names = [...this.#byName.keys()];
    this.#byAddress.clear();
    this.#byName.clear();
    this.#ending = undefined;
    for (const name of names) this.emit('state', name);
  }

  reportAt(address: string): LineReport | undefined {
    return this.#byAddress.get(address)?.report;
  }

  isClosedAt(address: string): boolean {
    return this.#closed.has(address);
  }

  pressAt(address: string, closed: boolean): void {
    this.press(this.#byAddress.get(address)?.name ?? address, closed);
  }

  /** Applies a line's report. A released line stays listed, so that a short program's waveform can still be seen. */
  update(report: LineReport, timeMs: number): void {
    const known = this.#byAddress.get(report.address);
    const line = known ?? this.#add(report);
    if (!known || line.report.value !== report.value) line.history.add(timeMs, report.value);
    line.report = report;
    this.emit('state', line.name);
  }

  ended(how: string): void {
    this.#ending = `the program has ended ${how}`;
    for (const { report } of this.#byName.values()) this.update({ ...report, held: false }, Date.now());
  }

  list(): DeviceState[] {
    return [...this.#byName.keys()].map((name) => this.state(name));
  }

  state(name: string): DeviceState {
    const { type, value, address, activeLow, held } = this.#line(name).report;
    const contact = type === 'input' && held ? this.#closed.has(address) : undefined;
    const exposes = type === 'dimmer' ? SHARE : SWITCH;
    return {
      name,
      type,
      line: address,
      value,
      address,
      exposes,
      closed: contact,
      held,
      active_low: activeLow,
    };
  }

  stateIfPresent(name: string): DeviceState | undefined {
    return this.#byName.has(name) ? this.state(name) : undefined;
  }

  history(name: string, count: number): Entry<unknown>[] {
    return this.#line(name).history.latest(count);
  }

  health(): Health {
    return {
      status: this.#ending ? 'degraded' : 'ok',
      id: this.#program,
      location: null,
      pid: process.pid,
      simulated: true,
      uptime_seconds: Math.round(process.uptime()),
      devices: this.#byName.size,
      lost_events: 0,
      failing_devices: [],
      problems: this.#ending ? [this.#ending] : [],
    };
  }

  set(name: string): never {
    return this.check(name);
  }

  release(name: string): never {
    return this.check(name);
  }

  check(name: string): never {
    throw new BoardError('line_busy', `${show(this.#line(name).name)} belongs to the program`);
  }

  press(name: string, closed: boolean): DeviceState {
    const { type, address } = this.#line(name).report;
    if (type !== 'input') throw new BoardError('not_an_input', `${show(name)} is not an input`);
    this.#closed[closed ? 'add' : 'delete'](address);
    this.#sendPress(address, closed);
    this.emit('state', name);
    return this.state(name);
  }

  #add(report: LineReport): ShownLine {
    const name = report.name === '' || this.#byName.has(report.name) ? report.address : report.name;
    const line = { name, report, history: new History() };
    this.#byAddress.set(report.address, line);
    this.#byName.set(name, line);
    return line;
  }

  #line(name: string): ShownLine {
    const line = this.#byName.get(name);
    if (line) return line;
    throw new BoardError('device_not_found', `the program has not taken a line named ${show(name)}`);
  }
}
