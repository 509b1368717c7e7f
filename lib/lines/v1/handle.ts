import { getChipInfo } from '../../system/calls.js';
import { getLineEvent, getLineHandle, queryLine, setHandleConfig } from '../../system/calls-v1.js';
import { errnoOf, systemError } from '../../system/errno.js';
import type { Descriptor, Reader, Receiver, System } from '../../system/system.js';
import { handleData, InfoFlag, Ioctl } from '../../uapi/v1.js';
import { lineValues } from '../../uapi/v2.js';
import type { LineHandle } from '../types/abi.js';
import type { EventClock, Settings } from '../types/settings.js';
import { EventLines } from './event-lines.js';
import { needsKernel, toV1Flags, type V1Flags } from './flags.js';

interface V1Request {
  system: System;
  path: string;
  offsets: readonly number[];
  consumer: string;
  clock: EventClock;
  /** Whether the kernel is older than Linux 5.5, which brought bias and SET_CONFIG. */
  before55: boolean;
}

/** Lines held through v1. They share one descriptor, or have one each if they detect edges. */
export class V1Handle implements LineHandle {
  readonly values = new ArrayBuffer(lineValues.size);
  readonly defaultClock: EventClock;
  readonly #request: V1Request;
  readonly #fields = Buffer.from(this.values);
  readonly #data = Buffer.alloc(handleData.size);
  readonly #eventLines: EventLines;
  #handle: Descriptor | undefined;
  #isOutput: boolean[] = [];
  /** The levels last written. v1 sets every line at once, so setting some lines resends the levels of the others. */
  #driven: number[] = [];

  constructor(request: V1Request, chip: Descriptor, settings: readonly Settings[]) {
    this.defaultClock = request.clock;
    this.#request = request;
    this.#eventLines = new EventLines(request.offsets);
    this.#acquire(chip, settings);
  }

  readonly getValues = (): void => {
    const levels = this.#readLevels();
    const bits = levels.reduce((sum, level, index) => sum | (BigInt(level) << BigInt(index)), 0n);
    this.#fields.writeBigUInt64LE(
      bits & this.#fields.readBigUInt64LE(lineValues.offsets.mask),
      lineValues.offsets.bits,
    );
  };

  readonly setValues = (): void => {
    const bit = (field: number, index: number): number =>
      (this.#fields[field + (index >> 3)] >> (index & 7)) & 1;
    const selected = (index: number): boolean => bit(lineValues.offsets.mask, index) === 1;
    if (!this.#handle || this.#isOutput.some((output, index) => !output && selected(index))) {
      throw systemError('EPERM', 'ioctl');
    }
    if (this.#isOutput.includes(false))
      throw needsKernel('setting an output in a request that holds inputs', '5.10');
    const levels = this.#driven.map((level, index) =>
      selected(index) ? bit(lineValues.offsets.bits, index) : level,
    );
    this.#data.set(levels);
    this.#handle.ioctl(Ioctl.SET_LINE_VALUES, this.#data);
    this.#driven = levels;
  };

  prepare(settings: readonly Settings[]): () => void {
    const flags = toV1Flags(settings);
    return () => this.#configure(flags, settings);
  }

  readEvents(memory: Buffer): number {
    return this.#eventLines.read(memory);
  }

  wait(timeoutMs: number): void {
    this.#request.system.wait(this.#eventLines.descriptors, timeoutMs);
  }

  reader(memory: Buffer, receiver: Receiver): Reader {
    return this.#eventLines.reader(memory, receiver);
  }

  close(): void {
    this.#eventLines.close();
    this.#handle?.close();
    this.#handle = undefined;
  }

  #configure(flags: V1Flags, settings: readonly Settings[]): void {
    if (this.#handle && flags.event === 0) {
      try {
        setHandleConfig(
          this.#handle,
          flags.handle,
          settings.map(({ value }) => value),
        );
        return this.#record(settings);
      } catch (error) {
        if (errnoOf(error) !== 'EINVAL' || !this.#request.before55) throw error;
        // Before Linux 5.5 the lines must be released and requested again, which could glitch an output.
        if (settings[0].direction === 'output' && this.#isOutput[0]) {
          throw needsKernel('reconfiguring an output', '5.5');
        }
      }
    }
    this.#reacquire(settings);
  }

  #readLevels(): number[] {
    const read = (descriptor: Descriptor, count: number): number[] => {
      descriptor.ioctl(Ioctl.GET_LINE_VALUES, this.#data);
      return [...this.#data.subarray(0, count)];
    };
    if (this.#handle) return read(this.#handle, this.#request.offsets.length);
    // No descriptor is left if another program took the lines during a reconfiguration.
    if (this.#eventLines.descriptors.length === 0) throw systemError('EBADF', 'ioctl');
    return this.#eventLines.descriptors.flatMap((line) => read(line, 1));
  }

  #record(settings: readonly Settings[]): void {
    this.#driven = settings.map(({ value }) => value);
    this.#isOutput = settings.map(({ direction }) => direction === 'output');
  }

  #acquire(chip: Descriptor, settings: readonly Settings[]): void {
    const { offsets, consumer, before55 } = this.#request;
    const flags = toV1Flags(settings);
    this.#record(settings);
    try {
      if (flags.event === 0)
        this.#handle = getLineHandle(chip, offsets, flags.handle, this.#driven, consumer);
      else
        for (const offset of offsets)
          this.#eventLines.add(getLineEvent(chip, offset, flags.handle, flags.event, consumer));
      if (settings[0].direction === 'as-is') {
        this.#driven = this.#readLevels();
        this.#isOutput = offsets.map(
          (at) => (queryLine(chip, Ioctl.GET_LINEINFO, at).flags & InfoFlag.IS_OUT) !== 0,
        );
      }
    } catch (error) {
      this.close();
      if (before55 && errnoOf(error) === 'EINVAL' && settings[0].bias !== 'as-is')
        throw needsKernel('bias', '5.5');
      if (errnoOf(error) !== 'ENODEV') throw error;
      // v1 gives ENODEV for a line with no interrupt too. This call throws only if the chip is gone.
      getChipInfo(chip);
      throw systemError('ENXIO', 'ioctl');
    }
  }

  /** v1 cannot change edge detection in place, so the lines are released and requested again. */
  #reacquire(settings: readonly Settings[]): void {
    // This read throws if the chip is gone, in which case its path may belong to another chip by now.
    if (this.#handle || this.#eventLines.descriptors.length > 0) this.#readLevels();
    const chip = this.#request.system.open(this.#request.path);
    try {
      this.#eventLines.rescue();
      this.close();
      this.#acquire(chip, settings);
    } finally {
      chip.close();
    }
  }
}
