import type { BusMemory } from '../../system/buses.js';
import { busError } from '../../system/bus-errnos.js';
import {
  Func,
  Ioctl,
  isBlock,
  MAX_BLOCK_BYTES,
  message,
  MessageFlag,
  POINTER_SIZE,
  SMBUS_DATA_SIZE,
  smbusCall,
  SmbusDirection,
  SmbusKind,
  transfer,
} from '../../uapi/i2c.js';
import type { I2cAdapter, WireMessage } from './i2c-adapter.js';
import { follow } from './memory.js';
import type { FileDriver } from './sim-file.js';

/** The kernel's side of an open `/dev/i2c-N`. */
export class I2cDev implements FileDriver {
  readonly #adapter: I2cAdapter;
  #address = 0;

  constructor(adapter: I2cAdapter) {
    this.#adapter = adapter;
  }

  set(request: number, address: number): void {
    if (request === Ioctl.SLAVE && this.#adapter.drivers.has(address)) throw busError('EBUSY');
    this.#address = address;
  }

  ioctl(request: number, memory: BusMemory): number {
    if (request === Ioctl.RDWR) return this.#transfer(memory);
    if (request === Ioctl.SMBUS) this.#smbus(memory);
    else if (request === Ioctl.FUNCS) memory.view.setUint32(0, this.#adapter.spec.functions, true);
    else throw busError('ENOTTY');
    return 0;
  }

  #transfer(memory: BusMemory): number {
    const { size, offsets: field } = message;
    const count = memory.view.getUint32(transfer.offsets.nmsgs, true);
    const { byteOffset: first } = follow(memory, transfer.offsets.msgs, POINTER_SIZE, 0) as Buffer;
    const word = (index: number, offset: number): number =>
      memory.view.getUint16(first + index * size + offset, true);
    const messages = Array.from({ length: count }, (_, index) => ({
      reads: (word(index, field.flags) & MessageFlag.RD) !== 0,
      bytes: follow(memory, first + index * size + field.buf, POINTER_SIZE, word(index, field.len)) as Buffer,
    }));
    const replies = this.#adapter.transfer(
      word(0, field.addr),
      messages.map(({ reads, bytes }) => (reads ? bytes.length : bytes)),
    );
    messages.filter(({ reads }) => reads).forEach(({ bytes }, index) => replies[index].copy(bytes));
    return count;
  }

  /** Sends the plain messages that an SMBus call stands for. */
  #smbus(memory: BusMemory): void {
    const field = smbusCall.offsets;
    const reads = memory.bytes[field.read_write] === SmbusDirection.READ;
    const kind = memory.view.getUint32(field.size, true);
    const command = Buffer.of(memory.bytes[field.command]);
    const data = follow(memory, field.data, POINTER_SIZE, SMBUS_DATA_SIZE) as Buffer;
    const send = (...messages: WireMessage[]): Buffer => this.#adapter.transfer(this.#address, messages)[0];

    if (kind === SmbusKind.QUICK) return void send(reads ? 0 : Buffer.alloc(0));
    if (kind === SmbusKind.BYTE) return void (reads ? send(1).copy(data) : send(command));
    if (kind === SmbusKind.BLOCK_DATA && reads) return this.#readBlock(command, data);
    if (isBlock(kind) && data[0] === 0) throw busError('EINVAL');
    const payload = payloadOf(kind, data);
    if (reads) send(command, payload.length).copy(payload);
    else send(Buffer.concat([command, payload]));
  }

  /**
   * Does an SMBus block read. A driver that lacks them reads only the length byte, and the kernel fills the block with
   * zeros.
   */
  #readBlock(command: Buffer, data: Buffer): void {
    const hasBlocks = this.#adapter.spec.functions & Func.SMBUS_READ_BLOCK_DATA;
    const [reply] = this.#adapter.transfer(this.#address, [command, hasBlocks ? 'block' : 1]);
    if (reply[0] > MAX_BLOCK_BYTES) throw busError('EPROTO');
    reply.copy(data.fill(0));
  }
}

/** The part of an `i2c_smbus_data` that crosses the bus. */
function payloadOf(kind: number, data: Buffer): Buffer {
  if (kind === SmbusKind.BYTE_DATA) return data.subarray(0, 1);
  if (kind === SmbusKind.WORD_DATA) return data.subarray(0, 2);
  return data.subarray(kind === SmbusKind.BLOCK_DATA ? 0 : 1, 1 + data[0]);
}
