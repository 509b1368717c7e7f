import { busError } from '../../system/bus-errnos.js';
import { MAX_BLOCK_BYTES } from '../../uapi/i2c.js';
import { toReply, TransferLog, type SimI2cChip } from './chips.js';

export interface I2cAdapterSpec {
  bus: number;
  name: string;
  /** Bits of `Func`. */
  functions: number;
  readMustBeLast: boolean;
}

/** One message of a transfer. */
export type SimI2cMessage =
  | {
      /** The bytes that the chip was sent. */
      write: Buffer;
    }
  | {
      /** The bytes that the chip gave. */
      read: Buffer;
    };

/** One transfer on a simulated I2C bus. */
export interface SimI2cTransfer {
  /** The 7-bit address. */
  address: number;
  /** The messages that the chip answered, in order. */
  messages: SimI2cMessage[];
  /** False if the transfer ended at a message that no chip answered. */
  answered: boolean;
}

/** The bytes to write, or how many to read. `'block'` is a read whose first byte says how many more follow. */
export type WireMessage = Buffer | number | 'block';

/** An I2C adapter and the chips on its wires. It gives the same errnos as a Raspberry Pi's. */
export class I2cAdapter {
  readonly spec: I2cAdapterSpec;
  readonly chips = new Map<number, SimI2cChip>();
  /** The kernel driver that holds each address. */
  readonly drivers = new Map<number, string>();
  readonly log = new TransferLog<SimI2cTransfer>();
  removed = false;
  /** Called after each transfer, to show it on the page. */
  onShow: ((transfer: SimI2cTransfer) => void) | undefined;

  constructor(spec: I2cAdapterSpec) {
    this.spec = spec;
  }

  /** Does a transfer, and returns the bytes of each read. */
  transfer(address: number, messages: readonly WireMessage[]): Buffer[] {
    if (this.spec.readMustBeLast && !messages.slice(0, -1).every((each) => typeof each === 'object'))
      throw busError('EOPNOTSUPP');
    if (this.removed) throw busError('ENODEV');
    const entry: SimI2cTransfer = { address, messages: [], answered: false };
    this.log.add(entry);
    try {
      const chip = this.chips.get(address);
      if (!chip) throw busError('EREMOTEIO');
      for (const message of messages)
        entry.messages.push(typeof message === 'object' ? write(chip, message) : read(chip, message));
      entry.answered = true;
    } finally {
      this.onShow?.(entry);
    }
    return entry.messages.flatMap((each) => ('read' in each ? [each.read] : []));
  }
}

function write(chip: SimI2cChip, bytes: Buffer): SimI2cMessage {
  if (chip.write?.(Buffer.from(bytes)) === false) throw busError('EREMOTEIO');
  return { write: Buffer.from(bytes) };
}

function readBytes(chip: SimI2cChip, length: number): Buffer {
  const reply = chip.read ? chip.read(length) : false;
  if (reply === false) throw busError('EREMOTEIO');
  return toReply(reply, length);
}

function read(chip: SimI2cChip, length: number | 'block'): SimI2cMessage {
  if (length !== 'block') return { read: readBytes(chip, length) };
  const count = readBytes(chip, 1);
  if (count[0] === 0 || count[0] > MAX_BLOCK_BYTES) throw busError('EPROTO');
  return { read: Buffer.concat([count, readBytes(chip, count[0])]) };
}
