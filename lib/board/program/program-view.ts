import { stripVTControlCharacters } from 'node:util';
import type { Health } from '../../api/device.js';
import { BoardError } from '../../api/errors.js';
import type { CardState, PageSource, Past, ProgramState } from '../../api/page.js';
import { show, toRecord } from '../../common/arguments.js';
import { History } from '../../common/history.js';
import { toReading, type Operation } from '../../system/operations.js';
import type { LineReport, Order, Report, SensorReport, TransferReport } from '../../system/panel.js';
import { addressOf, type ChannelPart, type LinePart } from '../../system/parts.js';
import { READING, SWITCH } from './cards.js';
import { ProgramBoard } from './program-board.js';
import { addressesOf, WiredCard, type Wires } from './wired-card.js';

const OUTPUT_CHARACTERS = 8000;

interface Card {
  state(): CardState;
  /** Only for a sensor's channel. */
  sensorId?: string;
}

/**
 * Renders output as a terminal would: a carriage return overwrites its line, as progress counters expect. An ellipsis
 * marks where earlier output was cut off.
 */
function asOnTerminal(output: string): string {
  const text = output.length < OUTPUT_CHARACTERS ? output : output.replace(/^[^\n]*(?=\n.)/s, '…');
  const lines = stripVTControlCharacters(text).split('\n');
  return lines.map((line) => line.split('\r').findLast(Boolean) ?? '').join('\n');
}

/** The devices of a program that runs on the simulator, as the page shows them. It lasts through all the runs. */
export class ProgramView implements PageSource {
  /** The program's plain lines, which the HTTP routes serve. */
  readonly board: ProgramBoard;
  /** Starts the program again. It is undefined once `gpioline simulate` is ending. */
  onRunAgain: (() => void) | undefined;
  readonly #cards = new Map<string, Card>();
  /** Each card's past values. `scale` describes what they mean, and the history starts again when it changes. */
  readonly #pasts = new Map<string, { history: History; scale: string; last: number | null }>();
  /** The card that shows each line and channel. */
  readonly #owners = new Map<string, WiredCard>();
  readonly #headerPins = new Map<string, string>();
  readonly #sensors = new Map<string, Pick<SensorReport, 'readings' | 'isFailing'>>();
  /** The contacts, distances and readings that were set on the page. They are sent again at the start of each run. */
  readonly #standing = new Map<string, Order>();
  readonly #listeners: ((name?: string) => void)[] = [];
  readonly #wires: Wires = {
    reportAt: (address) => this.board.reportAt(address) as LineReport,
    labelAt: (address) => {
      const { name, place } = this.#wires.reportAt(address);
      return this.#headerPins.get(address) ?? (name || place);
    },
    isClosedAt: (address) => this.board.isClosedAt(address),
  };
  #run: Omit<ProgramState, 'canRunAgain'> & { thrown?: string } = { startedAtMs: Date.now(), output: '' };
  #send: ((order: Order) => void) | undefined;

  constructor(program: string) {
    this.board = new ProgramBoard(program, (address, closed) => this.#order(address, { closed }));
  }

  /** Starts a new run. `send` passes orders to the program's process. */
  begin(send: (order: Order) => void): void {
    for (const each of [this.#cards, this.#pasts, this.#owners, this.#headerPins, this.#sensors])
      each.clear();
    this.board.clear();
    this.#run = { startedAtMs: Date.now(), output: '' };
    this.#send = send;
    this.#standing.forEach((order) => send(order));
    this.#tell();
  }

  take(timeMs: number, report: Report): void {
    if ('line' in report) return this.#takeLine(report.line, timeMs);
    if ('part' in report) return this.#takePart(report.part, timeMs);
    if ('sensor' in report) return this.#takeSensor(report.sensor, timeMs);
    if ('transfer' in report) return this.#takeTransfer(report.transfer);
    if ('thrown' in report) this.#run.thrown = report.thrown;
    else this.#run.output = (this.#run.output + report.printed).slice(-OUTPUT_CHARACTERS);
    this.#tell();
  }

  /** Records that the program has ended. `how` completes that sentence, as in "with status 1". */
  end(how: string, isFailure: boolean): void {
    const { thrown } = this.#run;
    const text = `The program has ended ${how}.${thrown ? ` ${thrown}` : ''}`;
    this.#run.ending = { text, isFailure, timeMs: Date.now() };
    this.#send = undefined;
    this.board.ended(how);
    for (const name of [...this.names(), undefined]) this.#tell(name);
  }

  names(): string[] {
    return [...this.#cards.keys()];
  }

  card(name: string): { state: CardState; past: Past } | undefined {
    const [card, past] = [this.#cards.get(name), this.#pasts.get(name)];
    return (
      card && past && { state: card.state(), past: { history: past.history, toValue: (value) => value } }
    );
  }

  health(): Health {
    // The only possible problem is that the program has ended, and the page shows that separately.
    return { ...this.board.health(), problems: [] };
  }

  program(): ProgramState {
    const { startedAtMs, ending, output } = this.#run;
    return { startedAtMs, ending, output: asOnTerminal(output), canRunAgain: this.onRunAgain !== undefined };
  }

  operate(name: string, sent: unknown): void {
    const card = this.#cards.get(name);
    if (card?.sensorId !== undefined) return this.#setReading(card.sensorId, name, sent);
    if (!(card instanceof WiredCard))
      throw new BoardError('device_not_found', `the program has no input named ${show(name)}`);
    const operation = card.operate(sent);
    if ('closed' in operation) this.board.pressAt(name, operation.closed);
    else this.#order(name, operation);
  }

  /** Tells the page that `gpioline simulate` is ending, so the program cannot be run again. */
  finish(): void {
    this.onRunAgain = undefined;
    this.#tell();
  }

  runAgain(): void {
    if (!this.onRunAgain) throw new BoardError('stopping', 'the command is ending');
    this.onRunAgain();
  }

  onChange(listener: (name?: string) => void): void {
    this.#listeners.push(listener);
  }

  #order(address: string, operation: Operation): void {
    const order = { ...operation, address, timeMs: performance.now() };
    if ('closed' in order || 'meters' in order || 'readings' in order) this.#standing.set(address, order);
    this.#send?.(order);
    if (this.#owners.has(address))
      this.#refresh(this.#owners.get(address)?.addresses[0] as string, Date.now());
  }

  #takeLine(report: LineReport, timeMs: number): void {
    const { address } = report;
    const isTakenAnew = report.held && !this.board.reportAt(address)?.held;
    this.board.update(report, timeMs);
    let owner = this.#owners.get(address);
    // A line that is requested again is shown as a plain line, until a device reports that it uses the line.
    if (owner && isTakenAnew) {
      for (const other of owner.addresses.slice(1)) this.#owners.delete(other);
      owner.part = undefined;
      this.#tell(owner.addresses[0]);
    }
    owner = this.#owners.get(address) ?? this.#addWired(address);
    owner.takeNotes();
    this.#refresh(owner.addresses[0], timeMs);
  }

  #takePart(part: LinePart | ChannelPart, timeMs: number): void {
    if (part.type === 'header-pin')
      return void this.#headerPins.set(addressOf(part.channels[0]), `GPIO${part.gpio}`);
    const [first, ...others] = addressesOf(part);
    const card = this.#owners.get(first) as WiredCard;
    card.part = part;
    for (const address of others) {
      this.#cards.delete(address);
      this.#owners.set(address, card);
    }
    const standing = this.#standing.get(first);
    if (standing && 'meters' in standing) card.notes.meters = standing.meters;
    this.#refresh(first, timeMs);
  }

  #addWired(address: string): WiredCard {
    const card = new WiredCard(address, this.#wires);
    this.#cards.set(address, card);
    this.#owners.set(address, card);
    return card;
  }

  #takeSensor({ id, driver, channel, unit, ...first }: SensorReport, timeMs: number): void {
    const name = `${id}/${channel}`;
    const sensor = this.#sensors.get(id) ?? first;
    this.#sensors.set(id, sensor);
    const fixed = { name, label: `${driver} ${channel}`, type: 'sensor', line: id, address: id, unit };
    const state = (): CardState => {
      const value = sensor.isFailing ? null : sensor.readings[channel];
      const remark = sensor.isFailing ? 'failing until a reading is typed' : undefined;
      return { ...fixed, value, remark, exposes: READING, sim_control: 'reading' };
    };
    this.#cards.set(name, { state, sensorId: id });
    this.#refresh(name, timeMs);
  }

  #setReading(id: string, name: string, sent: unknown): void {
    const { reading } = toRecord(sent, 'field', ['reading']);
    const sensor = this.#sensors.get(id) as SensorReport;
    if (reading !== null) sensor.readings[name.slice(id.length + 1)] = toReading(reading);
    sensor.isFailing = reading === null;
    this.#order(id, { readings: sensor.isFailing ? null : sensor.readings });
    for (const [each, { sensorId }] of this.#cards) if (sensorId === id) this.#refresh(each, Date.now());
  }

  #takeTransfer({ place: name, summary }: TransferReport): void {
    const count = (this.#cards.get(name)?.state().count ?? 0) + 1;
    const words = `${count} ${count === 1 ? 'transfer' : 'transfers'}`;
    const state = { name, type: 'chip', line: '', address: '', value: null, exposes: SWITCH, count, words };
    this.#cards.set(name, { state: () => ({ ...state, remark: summary }) });
    this.#refresh(name, 0);
  }

  /** Adds the card's value to its history, if that has changed. */
  #refresh(name: string, timeMs: number): void {
    const {
      value,
      exposes,
      unit,
      sim_control: control,
      active_low: activeLow,
    } = (this.#cards.get(name) as Card).state();
    const scale = `${exposes.kind} ${unit} ${activeLow} ${control === 'reader' || control === 'remote'}`;
    let past = this.#pasts.get(name);
    if (past?.scale !== scale) this.#pasts.set(name, (past = { history: new History(), scale, last: null }));
    if (value !== past.last) past.history.add(timeMs, value ?? NaN);
    past.last = value;
    this.#tell(name);
  }

  #tell(name?: string): void {
    for (const listener of this.#listeners) listener(name);
  }
}
