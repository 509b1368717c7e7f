import { copyIn, copyOf, type Bytes } from '../../common/bytes.js';
import { writePointer, type Buses, type BusFile, type BusMemory } from '../../system/buses.js';
import { busError } from '../../system/bus-errnos.js';
import { Ioctl, isBlock, POINTER_SIZE, SMBUS_DATA_SIZE, smbusCall, SmbusDirection } from '../../uapi/i2c.js';
import type { Call } from '../queue/call.js';
import type { BusQueue } from '../queue/queue.js';

const { read_write: DIRECTION, command: COMMAND, size: KIND, data: DATA_POINTER } = smbusCall.offsets;
const DATA = smbusCall.size;
const SIZE = DATA + SMBUS_DATA_SIZE;

/** Makes a call's result from the bytes that were read. The result must not refer to `memory`, which is reused. */
export type ReadResult<Result> = (memory: Buffer, start: number, length: number, wanted: number) => Result;

export const asNothing: ReadResult<void> = () => undefined;
export const asByte: ReadResult<number> = (memory, start) => memory[start];
export const asWord: ReadResult<number> = (memory, start) => memory[start] | (memory[start + 1] << 8);

export const asBuffer: ReadResult<Buffer> = (memory, start, length, wanted) => {
  // A driver may give a shorter block than it was asked for, and report no error.
  if (length !== wanted) throw busError('EIO');
  return copyOf(memory, start, length);
};

function resultOf<Result>(bytes: Buffer, kind: number, length: number, result: ReadResult<Result>): Result {
  return isBlock(kind) ? result(bytes, DATA + 1, bytes[DATA], length) : result(bytes, DATA, length, length);
}

/** One SMBus call. The kernel sends it to the address that was selected for the file. */
class SmbusCall<Result> implements Call<Result> {
  readonly size = SIZE;

  constructor(
    readonly file: BusFile,
    private readonly kind: number,
    private readonly command: number,
    private readonly length: number,
    /** The bytes to write, or undefined for a read. */
    private input: Bytes | undefined,
    private readonly result: ReadResult<Result>,
  ) {}

  encode(memory: BusMemory): number {
    const { bytes, view } = memory;
    bytes[DIRECTION] = this.input ? SmbusDirection.WRITE : SmbusDirection.READ;
    bytes[COMMAND] = this.command;
    view.setUint32(KIND, this.kind, true);
    writePointer(memory, DATA_POINTER, POINTER_SIZE, DATA);
    bytes[DATA] = this.length;
    if (this.input) copyIn(bytes, isBlock(this.kind) ? DATA + 1 : DATA, this.input);
    return Ioctl.SMBUS;
  }

  decode({ bytes }: BusMemory): Result {
    return resultOf(bytes, this.kind, this.length, this.result);
  }

  copyInput(): void {
    this.input &&= Buffer.from(this.input);
  }
}

/** Makes an SMBus read. `kind` is one of `SmbusKind`. */
export function smbusRead<Result>(
  file: BusFile,
  kind: number,
  command: number,
  length: number,
  result: ReadResult<Result>,
): Call<Result> {
  return new SmbusCall(file, kind, command, length, undefined, result);
}

/** Makes an SMBus write. `bytes` are the data that follows the command, at most 32 bytes. */
export function smbusWrite(file: BusFile, kind: number, command: number, bytes: Bytes): Call<void> {
  return new SmbusCall(file, kind, command, bytes.length, bytes, asNothing);
}

/**
 * The fast path for a blocking SMBus read. It does what `queue.runSync(smbusRead(...))` does, but reuses memory that is
 * filled in once, and allocates no call object.
 */
export class SmbusReader {
  readonly #file: BusFile;
  readonly #queue: BusQueue;
  readonly #memory: BusMemory;

  constructor(buses: Buses, file: BusFile, queue: BusQueue) {
    this.#file = file;
    this.#queue = queue;
    this.#memory = buses.allocate(SIZE);
    smbusRead(file, 0, 0, 0, asNothing).encode(this.#memory);
  }

  readSync<Result>(kind: number, command: number, length: number, result: ReadResult<Result>): Result {
    if (!this.#queue.isIdle) this.#queue.finishWaiting();
    const { bytes } = this.#memory;
    bytes[KIND] = kind;
    bytes[COMMAND] = command;
    bytes[DATA] = length;
    this.#file.ioctl(Ioctl.SMBUS, this.#memory);
    return resultOf(bytes, kind, length, result);
  }
}
