import type { BusMemory } from '../../system/buses.js';
import { busError } from '../../system/bus-errnos.js';
import { CLOCK_MODE, Ioctl, ModeFlag, transfer, transferCountOf, wordBytes } from '../../uapi/spi.js';
import { toReply, TransferLog, type SimSpiChip } from './chips.js';
import { follow } from './memory.js';
import type { FileDriver } from './sim-file.js';

export const SPIDEV_BUFFER_SIZE = 4096;
/** A 64-bit ARM kernel rounds each transfer up to a multiple of this, before it checks the limit. */
const ALIGNMENT = 128;
const DEFAULT_SPEED_HZ = 125_000_000;

export interface SpidevSpec {
  bus: number;
  chipSelect: number;
  /** The bits of `ModeFlag` that the controller has. */
  modeFlags: number;
  bitsPerWord: { min: number; max: number };
}

/** One transfer with a simulated SPI chip. */
export interface SimSpiTransfer {
  /** The bytes that the chip was sent. They are zeros if the program only read. */
  write: Buffer;
  /** The bytes that the chip gave, whether or not the program read them. */
  read: Buffer;
  /** The clock's speed. */
  speedHz: number;
  /** The SPI mode, from 0 to 3. */
  mode: number;
  /** Whether the lowest bit of each word went first. The simulator does not reverse the bits. */
  lsbFirst: boolean;
  /** The size of a word. */
  bitsPerWord: number;
  /** The pause after the transfer, in microseconds. The simulator does not wait. */
  delayUs: number;
  /** Whether chip select was released after the transfer. */
  deselect: boolean;
}

interface Pending extends SimSpiTransfer {
  sends: boolean;
  /** The program's receive buffer, if it gave one. */
  target: Buffer | undefined;
}

/** The kernel's side of one chip select. As in the kernel, all files that are open on it share its settings. */
export class Spidev implements FileDriver {
  readonly spec: SpidevSpec;
  readonly log = new TransferLog<SimSpiTransfer>();
  chip: SimSpiChip | undefined;
  removed = false;
  /** Called with the bytes that were exchanged while the chip was selected, to show them on the page. */
  onShow: ((written: Buffer, read: Buffer) => void) | undefined;
  #users = 0;
  #mode = 0;
  #bitsPerWord = 8;
  #speedHz = DEFAULT_SPEED_HZ;

  constructor(spec: SpidevSpec) {
    this.spec = spec;
  }

  open(): this {
    this.#users++;
    return this;
  }

  release(): void {
    if (--this.#users === 0) this.#speedHz = DEFAULT_SPEED_HZ;
  }

  set(): never {
    throw busError('ENOTTY');
  }

  ioctl(request: number, memory: BusMemory): number {
    if (this.removed) throw busError('ESHUTDOWN');
    const value = memory.view.getUint32(0, true);
    switch (request) {
      case Ioctl.RD_MODE:
      case Ioctl.RD_MODE32:
        memory.view.setUint32(0, this.#mode, true);
        return 0;
      case Ioctl.RD_BITS_PER_WORD:
        memory.view.setUint32(0, this.#bitsPerWord, true);
        return 0;
      case Ioctl.RD_MAX_SPEED_HZ:
        memory.view.setUint32(0, this.#speedHz, true);
        return 0;
      case Ioctl.WR_MODE:
      case Ioctl.WR_MODE32:
        this.#mode = accept(value, (value & ~this.spec.modeFlags) === 0);
        return 0;
      case Ioctl.WR_BITS_PER_WORD:
        this.#bitsPerWord = accept(value || 8, this.#hasWordSize(value || 8));
        return 0;
      case Ioctl.WR_MAX_SPEED_HZ:
        this.#speedHz = accept(value, value > 0);
        return 0;
      default:
        return this.#message(memory, transferCountOf(request));
    }
  }

  #hasWordSize(bits: number): boolean {
    return bits >= this.spec.bitsPerWord.min && bits <= this.spec.bitsPerWord.max;
  }

  #message(memory: BusMemory, count: number): number {
    const transfers = Array.from({ length: count }, (_, index) =>
      this.#decode(memory, index, index === count - 1),
    );
    this.#check(transfers);
    let selected: Pending[] = [];
    for (const [index, each] of transfers.entries()) {
      selected.push(each);
      if (!each.deselect && index < count - 1) continue;
      this.#exchange(selected);
      selected = [];
    }
    return transfers.reduce((total, { write }) => total + write.length, 0);
  }

  #decode(memory: BusMemory, index: number, isLast: boolean): Pending {
    const { view } = memory;
    const at = (field: keyof typeof transfer.offsets): number =>
      index * transfer.size + transfer.offsets[field];
    const length = view.getUint32(at('len'), true);
    const sent = follow(memory, at('tx_buf'), 8, length);
    return {
      write: sent ? Buffer.from(sent) : Buffer.alloc(length),
      read: Buffer.alloc(length),
      speedHz: view.getUint32(at('speed_hz'), true) || this.#speedHz,
      mode: this.#mode & CLOCK_MODE,
      lsbFirst: (this.#mode & ModeFlag.LSB_FIRST) !== 0,
      bitsPerWord: view.getUint8(at('bits_per_word')) || this.#bitsPerWord,
      delayUs: view.getUint16(at('delay_usecs'), true),
      deselect: (view.getUint8(at('cs_change')) !== 0) !== isLast,
      sends: sent !== undefined,
      target: follow(memory, at('rx_buf'), 8, length),
    };
  }

  #check(transfers: readonly Pending[]): void {
    for (const direction of ['sends', 'target'] as const) {
      const sizes = transfers.map((each) => (each[direction] ? Math.ceil(each.write.length / ALIGNMENT) : 0));
      if (sizes.reduce((sum, size) => sum + size * ALIGNMENT, 0) > SPIDEV_BUFFER_SIZE)
        throw busError('EMSGSIZE');
    }
    for (const { write, bitsPerWord, sends, target } of transfers) {
      const needsFourWires = sends && target && this.#mode & ModeFlag['3WIRE'];
      if (needsFourWires || !this.#hasWordSize(bitsPerWord) || write.length % wordBytes(bitsPerWord) !== 0)
        throw busError('EINVAL');
    }
  }

  /** Exchanges bytes with the chip, for transfers between which it stays selected. */
  #exchange(transfers: readonly Pending[]): void {
    const sent = Buffer.concat(transfers.map(({ write }) => write));
    const given = sent.length > 0 ? this.chip?.transfer(Buffer.from(sent)) : undefined;
    const reply =
      this.#mode & ModeFlag.LOOP ? sent : toReply(given ?? Buffer.alloc(sent.length), sent.length);
    this.onShow?.(sent, reply);
    let position = 0;
    for (const each of transfers) {
      const { write, read, speedHz, mode, lsbFirst, bitsPerWord, delayUs, deselect } = each;
      position += reply.copy(read, 0, position);
      each.target?.set(read);
      this.log.add({ write, read, speedHz, mode, lsbFirst, bitsPerWord, delayUs, deselect });
    }
  }
}

function accept(value: number, isSupported: boolean): number {
  if (!isSupported) throw busError('EINVAL');
  return value;
}
