import { OPENINGS } from '../../api/entity-classes.js';
import { BoardError } from '../../api/errors.js';
import type { Value } from '../../api/kinds.js';
import { LONGEST_GAP_MS } from '../../api/transport.js';
import { show } from '../../common/arguments.js';
import { ignoringErrors } from '../../common/error.js';
import { Alarm, type Output } from '../../devices/index.js';
import { period } from '../settings/values.js';
import type { CoverLogic, Moment, Outlook, Rules } from './logic/cover-logic.js';
import { opener } from './logic/opener.js';
import { twoRelays } from './logic/two-relays.js';
import { defineType } from './parts/device-type.js';
import { DiskWait } from './parts/disk-wait.js';
import type { Control, Driver, Opening } from './parts/driver.js';
import { closeAll, openRelay, RELAY_KEYS, relayOptions, type RelayOptions } from './parts/relay.js';

const DEFAULT_GAP_MS = 500;
const DEFAULT_PULSE_MS = 500;

/** Drives a cover's lines as its logic says. */
class Cover<State> implements Driver<Rules>, Control {
  readonly control = this;
  readonly #board: Opening<RelayOptions, Rules>;
  readonly #logic: CoverLogic<State>;
  readonly #relays = new Map<string, Output>();
  readonly #alarm = new Alarm({ keepsAlive: true });
  /** Undefined for an opener, which reads its position from a contact and stores none. */
  readonly #disk: DiskWait | undefined;
  readonly #wiring: Record<string, number>;
  #rules: Rules;
  #state: State;
  #offAtMs = -Infinity;
  #isHalted = false;

  constructor(opening: Opening<RelayOptions, Rules>, logic: CoverLogic<State>) {
    const { pins, options, tuning, memory, lost } = opening;
    [this.#board, this.#logic, this.#rules] = [opening, logic, tuning];
    this.#disk = 'up' in pins ? new DiskWait(memory, () => this.follow()) : undefined;
    this.#wiring = 'up' in pins ? { up: pins.up.offset, down: pins.down.offset } : {};
    const stored = memory.isDoubtful() ? {} : (memory.recall() ?? {});
    // A cover that runs backwards is fixed by swapping its two lines, so a position stored before the swap is wrong.
    const isRewired = Object.entries(this.#wiring).some(
      ([key, offset]) => (stored[key] ?? offset) !== offset,
    );
    const position = isRewired ? undefined : stored.position;
    this.#state = logic.start(
      typeof position === 'number' && position >= 0 && position <= 1 ? position : null,
    );
    try {
      for (const [key, place] of Object.entries(pins)) {
        const { relay, wasDriven } = openRelay(place, options, lost);
        this.#relays.set(key, relay);
        if (wasDriven) this.#offAtMs = this.#alarm.nowMs;
      }
    } catch (error) {
      closeAll(this.#relays.values());
      throw error;
    }
    this.follow();
  }

  check(command: Value): void {
    const objection = this.#logic.objection(this.#state, command, this.#moment());
    if (objection !== undefined)
      throw new BoardError('wrong_position', `${this.#board.name} was not moved: ${objection}`);
  }

  write(command: Value): void {
    this.check(command);
    this.#isHalted = false;
    this.#state = this.#logic.command(this.#state, command, this.#moment());
    this.#settle();
    this.#report();
  }

  toggled(): Value {
    return this.#outlook().next;
  }

  settled(): Promise<void> | undefined {
    return this.#outlook().motion === 'stopped' ? undefined : this.#disk?.pending;
  }

  follow(): void {
    this.#byItself('travel ended', () => this.#isHalted || this.#settle());
  }

  retune(rules: Rules): void {
    [this.#rules, this.#isHalted] = [rules, false];
    this.follow();
  }

  /**
   * Turns the lines off. An opener's door goes on moving, since only a pulse could stop it, and its contact is ignored.
   */
  halt(reason: string): void {
    this.#byItself(reason, () => {
      this.#isHalted = true;
      this.#state = this.#logic.start(this.#outlook().position);
      this.#settle();
    });
  }

  close(): void {
    this.#isHalted = true;
    this.#alarm.clear();
    closeAll(this.#relays.values());
  }

  #moment(mayStart = false): Moment {
    const contact = this.#disk ? null : this.#board.followed('closed');
    const closed = contact === null ? null : contact === 1;
    return { ...this.#rules, nowMs: this.#alarm.nowMs, offAtMs: this.#offAtMs, mayStart, closed };
  }

  #outlook(mayStart = false): Outlook {
    return this.#logic.outlook(this.#state, this.#moment(mayStart));
  }

  /**
   * Runs a step that no command asked for, and ignores errors. A failed write puts the cover offline, and reopening it
   * writes its lines off.
   */
  #byItself(reason: string, act: () => unknown): void {
    const wasRunning = this.#disk && [...this.#relays.values()].some(({ isOn }) => isOn);
    ignoringErrors(() => {
      act();
      if (wasRunning && !this.#outlook().line) this.#board.audit({ event: 'restore', value: 'stop', reason });
      this.#report();
    });
  }

  /** Advances the logic until it has nothing more to do now, and updates the lines and the state file at each step. */
  #settle(): void {
    for (;;) {
      const { line, position, motion } = this.#outlook();
      this.#drive(line);
      if (this.#disk)
        this.#board.memory.keep(
          motion === 'stopped' && position !== null ? { position, ...this.#wiring } : {},
        );
      const mayStart = motion !== 'stopped' && !line && (this.#disk?.mayStart() ?? true);
      const next = this.#logic.advance(this.#state, this.#moment(mayStart));
      if (next === this.#state) return this.#wakeAt(this.#outlook(mayStart).untilMs);
      this.#state = next;
    }
  }

  #drive(line: string | undefined): void {
    try {
      for (const [key, relay] of this.#relays) {
        if (key === line || !relay.isOn) continue;
        relay.turnOff();
        this.#offAtMs = this.#alarm.nowMs;
      }
      const wanted = line === undefined ? undefined : this.#relays.get(line);
      if (wanted && !wanted.isOn) wanted.turnOn();
    } catch (error) {
      this.#board.lost(error as Error);
      throw error;
    }
  }

  #wakeAt(dueMs: number): void {
    if (dueMs === Infinity) this.#alarm.clear();
    else this.#alarm.set(dueMs, () => this.follow());
  }

  #report(): void {
    const { position, motion, problem } = this.#outlook();
    this.#board.changed(position && Number(position.toFixed(2)), { details: { motion }, problem });
  }
}

/** A blind or a vent on two relays, or a garage door on an opener. */
export const cover = defineType({
  name: 'cover',
  otherNames: ['blind', 'shutter', 'garagedoor', 'timebased'],
  claims: { up: 'output', down: 'output', trigger: 'output' },
  follows: ['closed'],
  keys: {
    ...RELAY_KEYS,
    travel: period(10, 3_600_000),
    gap: period(0, LONGEST_GAP_MS),
    pulse: period(1, 5000),
  },
  remembers: true,
  needs: (has) => [
    ...(has('trigger') || (has('closed') && !has('up')) ? ['trigger', 'closed'] : ['up', 'down']),
    'travel',
  ],

  check(settings, { mistake, warn, followed }) {
    const isOpener = 'trigger' in settings;
    const forms = 'a cover has either up, down and gap, or trigger, pulse and closed';
    for (const key of isOpener ? ['up', 'down', 'gap'] : ['pulse', 'closed'])
      if (key in settings)
        mistake(key, `${key} cannot go with ${isOpener ? 'trigger' : 'up and down'}: ${forms}`);
    const contact = followed('closed');
    if (contact && (contact.exposes.settable || !['switch', 'events'].includes(contact.exposes.kind)))
      mistake('closed', `closed must name an input, and ${show(contact.name)} has the type ${contact.type}`);
    else if (contact && OPENINGS.includes(contact.class ?? ''))
      warn(
        `it takes ${show(contact.name)} to be 1 while the door is closed, but the class ${contact.class} shows a 1 as open: check the contact, and remove that class`,
      );
  },

  describe: (settings) => ({ exposes: { kind: 'cover', settable: true, shares: !('trigger' in settings) } }),
  options: relayOptions,
  tuning: ({ travel = 0, gap = DEFAULT_GAP_MS, pulse = DEFAULT_PULSE_MS }) => ({
    travelMs: travel,
    gapMs: gap,
    pulseMs: pulse,
  }),
  open: (opening) => ('up' in opening.pins ? new Cover(opening, twoRelays) : new Cover(opening, opener)),
});
