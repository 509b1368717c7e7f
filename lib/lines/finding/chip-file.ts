import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { getChipInfo } from '../../system/calls.js';
import type { Descriptor, System } from '../../system/system.js';
import type { RawLineInfo } from '../../uapi/records.js';
import { translate, translateOpenError } from '../errors/translate.js';
import { toLineInfo } from '../settings/settings.js';
import type { ChipAbi } from '../types/abi.js';
import type { ChipInfo, LineId, LineInfo } from '../types/chips.js';
import { chooseAbi } from './choose-abi.js';
import { explainSysfsNumber } from './sysfs-numbers.js';

/** A chip's open file, with the queries that need no line request. */
export class ChipFile {
  readonly system: System;
  readonly descriptor: Descriptor;
  readonly info: ChipInfo;
  readonly abi: ChipAbi;
  #names: readonly string[] | undefined;

  constructor(system: System, path: string) {
    let descriptor: Descriptor | undefined;
    try {
      descriptor = system.open(path);
      const { name, label, lines } = getChipInfo(descriptor);
      this.info = Object.freeze({ path, name, label, lineCount: lines });
      this.abi = chooseAbi(system, path, descriptor);
    } catch (error) {
      descriptor?.close();
      throw translateOpenError(error, path);
    }
    this.system = system;
    this.descriptor = descriptor;
  }

  /** The lines' names by offset, with '' for an unnamed line. They are cached, since they never change. */
  get names(): readonly string[] {
    return (this.#names ??= this.attempt('read the line names of', () =>
      Array.from({ length: this.info.lineCount }, (_, offset) => this.abi.lineInfo(offset).name),
    ));
  }

  offsetsNamed(name: string): number[] {
    const offsets = [];
    for (let at = this.names.indexOf(name); at !== -1; at = this.names.indexOf(name, at + 1))
      offsets.push(at);
    return offsets;
  }

  offsetOf(line: LineId): number {
    const { name: chip, lineCount } = this.info;
    if (typeof line === 'number') {
      if (line < lineCount) return line;
      const asNumber = explainSysfsNumber(line);
      const advice = `its offsets are 0 to ${lineCount - 1}${asNumber ? `; ${asNumber}` : ''}`;
      throw new GpioError('LINE_NOT_FOUND', `${chip} has no line ${line}: ${advice}`);
    }
    const offsets = this.offsetsNamed(line);
    if (offsets.length === 1) return offsets[0];
    if (offsets.length > 1) {
      const message = `${show(line)} names ${chip} lines ${offsets.join(', ')}: give the offset instead`;
      throw new GpioError('LINE_AMBIGUOUS', message);
    }
    const advice = /^\d+$/.test(line)
      ? `; ${(Number(line) >= lineCount && explainSysfsNumber(line)) || 'give an offset as a number'}`
      : didYouMean(nearMatches(line, this.names));
    throw new GpioError('LINE_NOT_FOUND', `${chip} has no line named ${show(line)}${advice}`);
  }

  nameAt(offset: number): string {
    return this.#rawLineInfo(offset).name;
  }

  lineInfo(offset: number): LineInfo {
    return toLineInfo(this.#rawLineInfo(offset));
  }

  /** Runs a system call and translates its error. `action` completes "cannot ... gpiochip0". */
  attempt<Result>(action: string, call: () => Result): Result {
    try {
      return call();
    } catch (error) {
      throw translate(error, `${action} ${this.info.name}`);
    }
  }

  close(): void {
    this.descriptor.close();
  }

  #rawLineInfo(offset: number): RawLineInfo {
    return this.attempt(`read the state of line ${offset} of`, () => this.abi.lineInfo(offset));
  }
}

/** Calls `use` with the file, and then closes the file, even if `use` throws. */
export function withChipFile<Result>(file: ChipFile, use: (file: ChipFile) => Result): Result {
  try {
    return use(file);
  } finally {
    file.close();
  }
}
