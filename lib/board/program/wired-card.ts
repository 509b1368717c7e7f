import { BoardError } from '../../api/errors.js';
import type { CardState } from '../../api/page.js';
import { toBoolean, toRecord } from '../../common/arguments.js';
import {
  toAccessCard,
  toKeypadKey,
  toMeters,
  toRemoteKey,
  toSteps,
  type Operation,
} from '../../system/operations.js';
import type { LineReport } from '../../system/panel.js';
import { addressOf } from '../../system/parts.js';
import { angleAt, lookOf, type Notes, type ShownPart } from './cards.js';

const FREQUENCIES_SHOWN = 4;

/** What a card needs to know of any line or channel. */
export interface Wires {
  reportAt(address: string): LineReport;
  labelAt(address: string): string;
  isClosedAt(address: string): boolean;
}

export function addressesOf(part: ShownPart): string[] {
  return [...('channels' in part ? part.channels : []), ...('lines' in part ? part.lines : [])].map(
    addressOf,
  );
}

/** The card of a line or a PWM channel. A device with several lines is shown on the card of its first. */
export class WiredCard {
  part: ShownPart | undefined;
  readonly notes: Notes = { steps: 0, hertz: [] };
  readonly #address: string;
  readonly #wires: Wires;

  constructor(address: string, wires: Wires) {
    this.#address = address;
    this.#wires = wires;
  }

  get addresses(): string[] {
    return this.part ? addressesOf(this.part) : [this.#address];
  }

  /**
   * Remembers the servo's angle and the PWM frequency. Call it after each report, so that the page can show even those
   * that ended before it looked.
   */
  takeNotes(): void {
    const [{ notes, part }, channel] = [this, this.#wires.reportAt(this.#address)];
    if (part?.type === 'servo') notes.lastAngle = angleAt(part, channel) ?? notes.lastAngle;
    const hertz = channel.periodNs && channel.value > 0 && Number((1e9 / channel.periodNs).toPrecision(4));
    if (hertz && hertz !== notes.hertz.at(-1))
      notes.hertz = [...notes.hertz, hertz].slice(-FREQUENCIES_SHOWN);
  }

  state(): CardState {
    const [{ addresses }, wires, name] = [this, this.#wires, this.#address];
    const reports = addresses.map((address) => wires.reportAt(address));
    const { held, activeLow } = reports[0];
    return {
      name,
      label: addresses.map((address) => wires.labelAt(address)).join(', '),
      line: addresses.join(', '),
      address: name,
      held,
      active_low: activeLow,
      closed: wires.isClosedAt(name),
      ...lookOf(this.part, reports, this.notes),
    };
  }

  /** Checks an operation that the page has sent, records it for display, and returns it. */
  operate(sent: unknown): Operation {
    const { notes } = this;
    const { sim_control: control, label, held } = this.state();
    const field = (...names: string[]): Record<string, unknown> => toRecord(sent, 'field', names);
    if (control === 'contact') return { closed: toBoolean(field('closed').closed, 'closed') };
    if (control === 'reading') {
      const { reading } = field('reading');
      return { meters: (notes.meters = reading === null ? null : toMeters(reading)) };
    }
    if (!control || !held) throw new BoardError('not_an_input', `the program is not listening to ${label}`);
    if (control === 'knob') {
      const steps = toSteps(field('steps').steps);
      notes.steps += steps;
      return { steps };
    }
    if (control === 'remote') {
      const remoteKey = toRemoteKey(sent);
      notes.sent = `Address ${remoteKey.address}, key ${remoteKey.command}`;
      return { remoteKey };
    }
    const { key, ...numbers } = field('key', 'facility', 'card');
    const operation = key === undefined ? { card: toAccessCard(numbers) } : { key: toKeypadKey(key) };
    notes.sent = operation.card
      ? `Card ${operation.card.facility}:${operation.card.card}`
      : `Key ${operation.key}`;
    return operation;
  }
}
