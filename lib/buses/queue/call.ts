import type { BusFile, BusMemory } from '../../system/buses.js';

/** One ioctl. The kernel sees only the queue's memory, and never the program's own buffers. */
export interface Call<Result> {
  readonly file: BusFile;
  /** How many bytes of memory the call needs. */
  readonly size: number;
  /** Fills the memory, and returns the ioctl's number. */
  encode(memory: BusMemory): number;
  /** Makes the call's result from the memory. `result` is what the ioctl returned. */
  decode(memory: BusMemory, result: number): Result;
  /** Copies the bytes to be sent. The queue calls this when the call has to wait, since the program may change them. */
  copyInput(): void;
}

/** Wraps a call, and transforms its result. */
export class MappedCall<Inner, Result> implements Call<Result> {
  readonly file: BusFile;
  readonly size: number;

  constructor(
    private readonly inner: Call<Inner>,
    private readonly change: (result: Inner) => Result,
  ) {
    this.file = inner.file;
    this.size = inner.size;
  }

  encode(memory: BusMemory): number {
    return this.inner.encode(memory);
  }

  decode(memory: BusMemory, result: number): Result {
    return this.change(this.inner.decode(memory, result));
  }

  copyInput(): void {
    this.inner.copyInput();
  }
}
