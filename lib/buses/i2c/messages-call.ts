import { copyIn, copyOf, type Bytes } from '../../common/bytes.js';
import { writePointer, type BusFile, type BusMemory } from '../../system/buses.js';
import { busError } from '../../system/bus-errnos.js';
import { Ioctl, message, MessageFlag, POINTER_SIZE, transfer } from '../../uapi/i2c.js';
import type { Call } from '../queue/call.js';

/** The bytes to write, or the number of bytes to read. */
export type Message = Bytes | number;

function lengthOf(each: Message): number {
  return typeof each === 'number' ? each : each.length;
}

/** One plain I2C transfer, with a repeated start between its messages. Its result is the bytes of each read. */
export class MessagesCall implements Call<Buffer[]> {
  readonly file: BusFile;
  readonly size: number;
  readonly #address: number;
  readonly #dataStart: number;
  #messages: readonly Message[];

  constructor(file: BusFile, address: number, messages: readonly Message[]) {
    this.file = file;
    this.#address = address;
    this.#messages = messages;
    this.#dataStart = transfer.size + messages.length * message.size;
    this.size = messages.reduce<number>((size, each) => size + lengthOf(each), this.#dataStart);
  }

  /** Whether anything follows a read, which a Raspberry Pi 0 to 4 cannot do. */
  get continuesAfterRead(): boolean {
    return this.#messages.slice(0, -1).some((each) => typeof each === 'number');
  }

  encode(memory: BusMemory): number {
    const { bytes, view } = memory;
    writePointer(memory, transfer.offsets.msgs, POINTER_SIZE, transfer.size);
    view.setUint32(transfer.offsets.nmsgs, this.#messages.length, true);
    let [start, data] = [transfer.size, this.#dataStart];
    for (const each of this.#messages) {
      const reads = typeof each === 'number';
      view.setUint16(start + message.offsets.addr, this.#address, true);
      view.setUint16(start + message.offsets.flags, reads ? MessageFlag.RD : 0, true);
      view.setUint16(start + message.offsets.len, lengthOf(each), true);
      writePointer(memory, start + message.offsets.buf, POINTER_SIZE, data);
      if (!reads) copyIn(bytes, data, each);
      start += message.size;
      data += lengthOf(each);
    }
    return Ioctl.RDWR;
  }

  decode({ bytes, view }: BusMemory, messagesDone: number): Buffer[] {
    // A driver may stop early and report no error. Report EIO, as the kernel's own SMBus code does.
    if (messagesDone !== this.#messages.length) throw busError('EIO');
    const reads: Buffer[] = [];
    let data = this.#dataStart;
    // The lengths come from the memory, since the program may have changed its arrays by now.
    for (let i = 0; i < messagesDone; i++) {
      const length = view.getUint16(transfer.size + i * message.size + message.offsets.len, true);
      if (typeof this.#messages[i] === 'number') reads.push(copyOf(bytes, data, length));
      data += length;
    }
    return reads;
  }

  copyInput(): void {
    this.#messages = this.#messages.map((each) => (typeof each === 'number' ? each : Buffer.from(each)));
  }
}
