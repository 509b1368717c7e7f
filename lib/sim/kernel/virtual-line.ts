import type { LinePart } from '../../system/parts.js';
import { writeName } from '../../uapi/text.js';
import { AttributeId, lineAttribute, LineFlag, lineInfo } from '../../uapi/v2.js';
import type { Clock } from '../wires/clock.js';
import { Pad, type Level } from '../wires/pad.js';
import { DIRECTIONS } from './line-config.js';

/** What the kernel knows about one line. Values here are logical. */
export class VirtualLine {
  readonly offset: number;
  readonly name: string;
  readonly pad: Pad;
  readonly watchers = new Set<(change: number) => void>();
  /** The holder's name, or undefined while the line is free. */
  consumer: string | undefined;
  /** The request's flags. The direction is kept apart in `isOutput`, because it outlives a request. */
  flags = 0;
  debounceUs = 0;
  isOutput = false;
  /** The device that holds this line, or that held it last. */
  part: LinePart | undefined;
  onAttach: (() => void) | undefined;
  /**
   * Whether to give an active-low line with no bias a pull-up, standing in for the resistor that its wiring must have.
   */
  restsInactive = false;
  #wasActiveLow = false;
  /** An open-drain or open-source output lets go of the wire by turning the hardware into an input. */
  #hardwareIsOutput = false;
  readonly #keepsOutput: boolean;

  constructor(offset: number, name: string, clock: Clock, keepsOutput: boolean) {
    this.offset = offset;
    this.name = name;
    this.pad = new Pad(clock);
    this.#keepsOutput = keepsOutput;
  }

  /** Whether the program treats a low level as active. The answer is kept after the line is released. */
  get isActiveLow(): boolean {
    return this.part?.type === 'pin' ? this.part.activeLow : this.#wasActiveLow;
  }

  attach(part: LinePart): void {
    // Only the first polarity sets the resting level, since changing it later would not move a real resistor.
    if (part.type === 'pin' && this.restsInactive && !this.part) this.pad.restAt(part.activeLow ? 1 : 0);
    this.part = part;
    this.onAttach?.();
  }

  /** Converts a physical level to a logical one, or the reverse. */
  polarized(level: Level): Level {
    return this.flags & LineFlag.ACTIVE_LOW ? ((1 - level) as Level) : level;
  }

  claim(consumer: string): void {
    this.consumer = consumer || '?';
    this.part = undefined;
    this.isOutput = this.#hardwareIsOutput;
  }

  /** Applies a request's flags. If they have no direction, the line keeps its direction and its driven level. */
  configure(flags: number, value: Level): void {
    this.flags = flags & ~DIRECTIONS;
    this.#wasActiveLow = (flags & LineFlag.ACTIVE_LOW) !== 0;
    if (flags & DIRECTIONS) this.isOutput = (flags & LineFlag.OUTPUT) !== 0;
    else if (this.isOutput) value = this.polarized(this.pad.level);

    // Drive before the pull changes, and stop driving after it, so that the level changes at most once.
    const drives = this.isOutput && this.#drives(value);
    if (drives) this.write(value);
    if (flags & LineFlag.BIAS_PULL_UP) this.pad.pull(1);
    else if (flags & LineFlag.BIAS_PULL_DOWN) this.pad.pull(0);
    else if (this.restsInactive && this.#wasActiveLow) this.pad.pull(1);
    if (!drives) this.#setDriver(undefined);
  }

  write(value: Level): void {
    this.#setDriver(this.#drives(value) ? this.polarized(value) : undefined);
  }

  release(): void {
    this.consumer = undefined;
    this.flags = 0;
    if (!this.#keepsOutput) this.pad.drive(undefined);
  }

  announce(change: number): void {
    for (const watcher of this.watchers) watcher(change);
  }

  /** Fills a zeroed `gpio_v2_line_info`. */
  describe(memory: Buffer): void {
    const field = lineInfo.offsets;
    const used = this.consumer === undefined ? 0 : LineFlag.USED;
    writeName(memory, field.name, this.name);
    writeName(memory, field.consumer, this.consumer ?? '');
    memory.writeUInt32LE(this.offset, field.offset);
    memory.writeUInt32LE(this.flags | used | (this.isOutput ? LineFlag.OUTPUT : LineFlag.INPUT), field.flags);
    if (this.debounceUs === 0) return;
    memory.writeUInt32LE(1, field.num_attrs);
    memory.writeUInt32LE(AttributeId.DEBOUNCE, field.attrs + lineAttribute.offsets.id);
    memory.writeUInt32LE(this.debounceUs, field.attrs + lineAttribute.offsets.debounce_period_us);
  }

  #drives(value: Level): boolean {
    return !(this.flags & (this.polarized(value) ? LineFlag.OPEN_DRAIN : LineFlag.OPEN_SOURCE));
  }

  #setDriver(level: Level | undefined): void {
    this.#hardwareIsOutput = level !== undefined;
    this.pad.drive(level);
  }
}
