import { invalid, show, toLevel, toLineRef } from '../common/arguments.js';
import { GpioError } from '../common/error.js';
import {
  toAccessCard,
  toKeypadKey,
  toMeters,
  toRemoteKey,
  toSteps,
  type AccessCard,
  type RemoteKey,
} from '../system/operations.js';
import { ChangeType } from '../uapi/v2.js';
import type { VirtualChip } from './kernel/virtual-chip.js';
import type { VirtualLine } from './kernel/virtual-line.js';
import { castAsTold, castByName, play } from './replay.js';
import type { SimSystem } from './sim-system.js';
import { Recording } from './vcd/recording.js';
import type { Level, LevelChange } from './wires/pad.js';

interface SimPlace {
  /** The chip's number, device name, path or label. */
  chip: number | string;
  /** The line's position on the chip. */
  offset: number;
}

/** An offset, a name, or `{ chip, offset }` as `bcm` and `header` give it. */
type SimLine = number | string | SimPlace;

/** Lets a test control a simulated chip. Levels here are physical, whatever `activeLow` says. */
export class SimChip {
  /** The chip's path, for `openChip`. */
  readonly path: string;
  readonly #chip: VirtualChip;
  readonly #system: SimSystem;

  /** @internal */
  constructor(chip: VirtualChip, system: SimSystem) {
    this.path = chip.path;
    this.#chip = chip;
    this.#system = system;
  }

  /**
   * Pulls the line to a level, as an external resistor does, until a program sets a `bias`. `hold` and outputs override
   * the pull.
   */
  pull(line: SimLine, level: Level | boolean): void {
    this.#line(line).pad.pull(toLevel(level));
  }

  /**
   * Holds the line at a level until `letGo`, whatever its bias, as a closed switch does. A driving output overrides it.
   */
  hold(line: SimLine, level: Level | boolean): void {
    this.#line(line).pad.hold(toLevel(level));
  }

  /** Ends a `hold` or a `press`, or the hold that `replay` left, so that the line returns to its pull. */
  letGo(line: SimLine): void {
    this.#line(line).pad.hold(undefined);
  }

  /**
   * Holds lines as a Value Change Dump says, in real or fake time, and resolves at its end. They keep their last levels.
   * `vcd` is the file's contents, up to 128 MiB. `lines` gives the line for each signal to play. Default: each signal
   * that has the name of a line.
   */
  async replay(vcd: string | Uint8Array, lines?: Readonly<Record<string, SimLine>>): Promise<void> {
    const recording = new Recording(vcd);
    const cast =
      lines === undefined
        ? castByName(recording, this.#chip)
        : castAsTold(recording, lines, (line) => this.#line(line as SimLine));
    return play(recording, cast, this.#chip);
  }

  /** Closes a contact on the line, as a button does. The line has the opposite of its resting level until `letGo`. */
  press(line: SimLine): void {
    this.#line(line).pad.press(true);
  }

  /** Turns the encoder that is open on this line by whole steps, up or down, and resolves when the turn is over. */
  async turn(line: SimLine, steps: number): Promise<void> {
    return this.#system.parts.turn(this.#line(line), toSteps(steps));
  }

  /** Shows a card to the Wiegand reader that is open on this line, and resolves 60 ms after its last bit. */
  async showCard(line: SimLine, card: AccessCard): Promise<void> {
    return this.#system.parts.showCard(this.#line(line), toAccessCard(card));
  }

  /**
   * Presses a key for the device that is open on this line, and resolves 60 ms after its last bit. A Wiegand keypad's
   * key is `'0'` to `'9'`, `'*'` or `'#'`. An infrared remote's is `{ address, command }`.
   */
  async pressKey(line: SimLine, key: string | RemoteKey): Promise<void> {
    const checked = typeof key === 'object' ? toRemoteKey(key) : toKeypadKey(key);
    return this.#system.parts.pressKey(this.#line(line), checked);
  }

  /** Sets what a distance sensor on this line will measure, from 0.01 to 100 m. With `undefined`, as at first, no echo comes. */
  setDistance(line: SimLine, meters: number | undefined): void {
    this.#system.parts.setDistance(this.#line(line), meters === undefined ? undefined : toMeters(meters));
  }

  /** Whether the line is active, by the `activeLow` that the program last gave it. So an active-low relay is on while it is low. */
  isOn(line: SimLine): boolean {
    const { pad, isActiveLow } = this.#line(line);
    return (pad.level === 1) !== isActiveLow;
  }

  /** The level on the wire now: 1 is a high voltage. */
  level(line: SimLine): Level {
    return this.#line(line).pad.level;
  }

  /** The last 10,000 changes of level, oldest first. */
  history(line: SimLine): LevelChange[] {
    return this.#line(line).pad.history;
  }

  /** Joins two lines with a jumper. From then on either line drives the other, and both have the pull of `from`. */
  wire(from: SimLine, to: SimLine): void {
    const ends = [this.#line(from), this.#line(to)];
    if (ends[0] === ends[1]) throw invalid(`cannot wire line ${show(from)} to itself`);
    ends[0].pad.wireTo(ends[1].pad);
    this.#chip.clock.rearm();
  }

  /** Makes another consumer hold the line, for the rest of the simulation. */
  hog(line: SimLine, consumer: string): void {
    const target = this.#line(line);
    if (typeof consumer !== 'string') throw invalid(`consumer must be a string, not ${show(consumer)}`);
    if (target.consumer !== undefined) {
      throw new GpioError('LINE_BUSY', `line ${show(line)} is in use by ${show(target.consumer)}`, {
        errno: 'EBUSY',
      });
    }
    target.claim(consumer);
    target.announce(ChangeType.REQUESTED);
  }

  /** Removes the chip, as when a USB adapter is pulled out. */
  unplug(): void {
    this.#chip.remove();
  }

  #line(id: SimLine): VirtualLine {
    const given = toLineRef(id);
    if (typeof given === 'object' && !this.#system.isCalled(this.#chip, given.chip))
      throw new GpioError('LINE_NOT_FOUND', `${show(given)} does not name a line of ${this.#chip.name}`);
    const line = typeof given === 'object' ? given.offset : given;
    const matches = this.#chip.lines.filter(({ offset, name }) => offset === line || name === line);
    if (matches.length === 0)
      throw new GpioError('LINE_NOT_FOUND', `${this.#chip.name} has no line ${show(line)}`);
    if (matches.length > 1) {
      throw new GpioError(
        'LINE_AMBIGUOUS',
        `${this.#chip.name} has several lines named ${show(line)}: use an offset`,
      );
    }
    this.#chip.clock.catchUp();
    return matches[0];
  }
}
