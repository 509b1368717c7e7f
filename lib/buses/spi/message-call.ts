import { copyIn, copyOut, type Bytes } from '../../common/bytes.js';
import { writePointer, type BusFile, type BusMemory } from '../../system/buses.js';
import { busError } from '../../system/bus-errnos.js';
import { messageIoctl, transfer } from '../../uapi/spi.js';
import type { Call } from '../queue/call.js';

const { tx_buf: SEND, rx_buf: RECEIVE, len: LENGTH, speed_hz: SPEED, delay_usecs: DELAY } = transfer.offsets;
const { bits_per_word: BITS, cs_change: CS_CHANGE, tx_nbits: UNUSED_FIELDS } = transfer.offsets;
const STRUCT_SIZE = transfer.size;

/** The kernel's `spi_ioc_transfer`. A speed or a word size of 0 means the device's own. */
export interface RawTransfer {
  length: number;
  /** Exactly `length` bytes. Without them, zeros are sent. */
  send: Bytes | undefined;
  /** The buffer for the received bytes. It is filled only if the message succeeds. */
  receive: Uint8Array | undefined;
  speedHz: number;
  delayUs: number;
  bitsPerWord: number;
  /** Releases chip select after this transfer. On the last one it does the opposite, and leaves the chip selected. */
  changesChipSelect: boolean;
}

function setPointer(memory: BusMemory, at: number, target: number, isUsed: boolean): void {
  if (isUsed) return writePointer(memory, at, 8, target);
  memory.view.setUint32(at, 0);
  memory.view.setUint32(at + 4, 0);
}

/**
 * One SPI message. A transfer sends from and receives into the same memory, which is safe because spidev copies all
 * bytes in before it copies any out.
 */
export class MessageCall<Result> implements Call<Result> {
  readonly size: number;

  constructor(
    readonly file: BusFile,
    readonly transfers: readonly RawTransfer[],
    /** The call's result, which refers to the transfers' `receive` buffers. */
    private readonly result: Result,
    /** Runs just before the message, when this thread has no other call on the bus. */
    private readonly prepare?: () => void,
  ) {
    let size = 0;
    for (let i = 0; i < transfers.length; i++) size += STRUCT_SIZE + transfers[i].length;
    this.size = size;
  }

  encode(memory: BusMemory): number {
    this.prepare?.();
    const { bytes, view } = memory;
    const { transfers } = this;
    let data = transfers.length * STRUCT_SIZE;
    for (let i = 0; i < transfers.length; i++) {
      const each = transfers[i];
      const start = i * STRUCT_SIZE;
      setPointer(memory, start + SEND, data, each.send !== undefined);
      setPointer(memory, start + RECEIVE, data, each.receive !== undefined);
      view.setUint32(start + LENGTH, each.length, true);
      view.setUint32(start + SPEED, each.speedHz, true);
      view.setUint16(start + DELAY, each.delayUs, true);
      bytes[start + BITS] = each.bitsPerWord;
      bytes[start + CS_CHANGE] = each.changesChipSelect ? 1 : 0;
      view.setUint32(start + UNUSED_FIELDS, 0);
      if (each.send) copyIn(bytes, data, each.send);
      data += each.length;
    }
    return messageIoctl(transfers.length);
  }

  decode({ bytes }: BusMemory, bytesDone: number): Result {
    const { transfers } = this;
    let data = transfers.length * STRUCT_SIZE;
    if (data + bytesDone !== this.size) throw busError('EINVAL');
    for (let i = 0; i < transfers.length; i++) {
      const { length, receive } = transfers[i];
      if (receive) copyOut(bytes, data, length, receive);
      data += length;
    }
    return this.result;
  }

  copyInput(): void {
    for (const each of this.transfers) each.send &&= Buffer.from(each.send);
  }
}
