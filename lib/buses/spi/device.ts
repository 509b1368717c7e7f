import { invalid, toBoolean, toInteger, toList, toRecord } from '../../common/arguments.js';
import { toBytes, type Bytes } from '../../common/bytes.js';
import { spiPath } from '../../system/buses.js';
import { INSPECT, logged, type Inspection } from '../../system/inspection.js';
import { MAX_TRANSFERS, wordBytes } from '../../uapi/spi.js';
import { BusDevice } from '../parts/bus-device.js';
import { requireBuses } from '../parts/current.js';
import { toBusNumber, toPlace } from '../parts/place.js';
import type { Call } from '../queue/call.js';
import { openSpiFile, titleOf, translate } from './errors.js';
import type { SpiFile } from './file.js';
import { MessageCall, type RawTransfer } from './message-call.js';
import {
  applySettings,
  SETTINGS,
  toSettings,
  toSpeed,
  type CheckedSettings,
  type SpiSettings,
} from './settings.js';

/** The largest buffer that the kernel can give spidev. */
const MAX_READ_BYTES = 2 ** 22;

/** The bus and chip select of an SPI chip. */
export interface SpiRef {
  /** The B in `/dev/spidevB.C`. A Raspberry Pi's header has bus 0. */
  bus: number;
  /** The C in `/dev/spidevB.C`. On a Raspberry Pi, 0 is the pin CE0 and 1 is CE1. */
  chipSelect: number;
}

/** A chip select that programs can open. */
export interface SpiDeviceInfo extends SpiRef {
  /** The device file, such as `'/dev/spidev0.0'`. */
  path: string;
}

/** One part of a message. */
export interface SpiTransfer {
  /** The bytes to send. Without them, zeros are sent. */
  write?: Bytes;
  /** How many bytes to read. With `write`, both happen at once, so this must equal the length of `write`. */
  read?: number;
  /** The clock's speed for this part. Default: the device's. */
  speedHz?: number;
  /** A pause after this part, of up to 65,535 microseconds. Default: 0. */
  delayUs?: number;
  /** Releases chip select before the next part. After the last part it is always released. Default: false. */
  deselect?: boolean;
}

/** One chip on an SPI bus. The calls on a bus run in the order in which they were made. */
export class SpiDevice extends BusDevice {
  readonly #spi: SpiFile;
  readonly #settings: CheckedSettings;

  /** @internal */
  constructor(spi: SpiFile, settings: CheckedSettings) {
    super(spi.file, spi.queue);
    this.#spi = spi;
    this.#settings = settings;
    // Applying the settings would block on a busy bus. In that case the first transfer applies them.
    if (spi.queue.isIdle) this.#configure();
  }

  /** Sends the bytes, and resolves with the same number of bytes that the chip sent at the same time. */
  transfer(bytes: Bytes): Promise<Buffer> {
    return this.run(() => this.#transfer(bytes));
  }

  /** As `transfer`, but it blocks until the transfer has ended. */
  transferSync(bytes: Bytes): Buffer {
    return this.runSync(this.#transfer(bytes));
  }

  /**
   * Does several transfers while the chip stays selected, and resolves with a `Buffer` for each one that reads.
   *
   * @example
   * const [id] = await flash.message([{ write: [0x9f] }, { read: 3 }]);
   */
  message(transfers: readonly SpiTransfer[]): Promise<Buffer[]> {
    return this.run(() => this.#message(transfers));
  }

  /** As `message`, but it blocks until the message has ended. */
  messageSync(transfers: readonly SpiTransfer[]): Buffer[] {
    return this.runSync(this.#message(transfers));
  }

  /** @internal */
  [INSPECT](...inspection: Inspection): string {
    const { bus, chipSelect } = this.#spi;
    return logged('SpiDevice', { bus, chipSelect, ...this.#settings, closed: this.isClosed }, inspection);
  }

  /** @internal */
  protected get title(): string {
    return titleOf(this.#spi);
  }

  /** @internal */
  protected explain(cause: unknown, call: Call<unknown>): Error {
    return translate(cause, this.#spi, (call as MessageCall<unknown>).transfers);
  }

  /**
   * Applies the settings unless they are still in place. Speed and word size travel with each transfer, but the mode
   * does not, and another object may have changed it.
   */
  readonly #configure = (): void => {
    if (!this.#spi.ownsMode) applySettings(this.#spi, this.#settings);
  };

  #transfer(bytes: unknown): Call<Buffer> {
    const send = toBytes(bytes, 'the bytes to send');
    const receive = Buffer.alloc(send.length);
    return new MessageCall(this.#spi.file, [this.#raw(send.length, send, receive)], receive, this.#configure);
  }

  #message(transfers: unknown): Call<Buffer[]> {
    const list = toList(transfers, 'transfers', MAX_TRANSFERS).map((each) => this.#toTransfer(each));
    if (list.length === 0) throw invalid('a message needs at least one transfer');
    list[list.length - 1].changesChipSelect = false;
    const received = list.flatMap(({ receive }) => (receive ? [receive as Buffer] : []));
    return new MessageCall(this.#spi.file, list, received, this.#configure);
  }

  #toTransfer(transfer: unknown): RawTransfer {
    const given = toRecord(transfer, 'transfer field', ['write', 'read', 'speedHz', 'delayUs', 'deselect']);
    const send = given.write === undefined ? undefined : toBytes(given.write, 'the bytes to send');
    const read = given.read === undefined ? undefined : toInteger(given.read, 'read', 1, MAX_READ_BYTES);
    if (send && read !== undefined && read !== send.length) {
      throw invalid(
        `a transfer writes and reads at once, so read must be ${send.length} here, not ${read}: ` +
          'to read after writing, use [{ write }, { read }]',
      );
    }
    if (!send && read === undefined && given.delayUs === undefined)
      throw invalid('a transfer needs write, read or delayUs');
    return {
      ...this.#raw(send?.length ?? read ?? 0, send, read === undefined ? undefined : Buffer.alloc(read)),
      speedHz: toSpeed(given.speedHz ?? this.#settings.speedHz),
      delayUs: toInteger(given.delayUs ?? 0, 'delayUs', 0, 0xffff),
      changesChipSelect: toBoolean(given.deselect ?? false, 'deselect'),
    };
  }

  #raw(length: number, send: Bytes | undefined, receive: Buffer | undefined): RawTransfer {
    const { speedHz, bitsPerWord, threeWire } = this.#settings;
    if (threeWire && send && receive)
      throw invalid(
        'with threeWire, a transfer cannot both write and read: use message([{ write }, { read }])',
      );
    const size = wordBytes(bitsPerWord);
    if (length % size !== 0)
      throw invalid(`a word of ${bitsPerWord} bits takes ${size} bytes, so a transfer cannot have ${length}`);
    return { length, send, receive, speedHz, delayUs: 0, bitsPerWord, changesChipSelect: false };
  }
}

/**
 * Opens one chip on an SPI bus. SPI cannot tell whether a chip is there: a missing one reads as all 0x00 or all 0xff.
 *
 * @example
 * const adc = openSpi({ bus: 0, chipSelect: 0 }, { speedHz: 1_000_000 });
 * const reply = await adc.transfer([0x01, 0x80, 0x00]);
 */
export function openSpi(ref: SpiRef, settings: SpiSettings): SpiDevice {
  // `path` is allowed, so that what listSpiDevices gives can be passed on.
  const place = toPlace(ref, ['bus', 'chipSelect'], SETTINGS, ['path']);
  const bus = toBusNumber(place.bus);
  const chipSelect = toInteger(place.chipSelect, 'chipSelect', 0, 0xff);
  if (place.path !== undefined && place.path !== spiPath(bus, chipSelect))
    throw invalid(`path must be left out, or be that of bus and chipSelect, ${spiPath(bus, chipSelect)}`);
  const checked = toSettings(settings);
  const spi = openSpiFile(requireBuses(), bus, chipSelect);
  try {
    return new SpiDevice(spi, checked);
  } catch (cause) {
    spi.file.close();
    throw translate(cause, spi);
  }
}

/** The chip selects that programs can open, lowest first. One that another kernel driver holds is left out. */
export function listSpiDevices(): SpiDeviceInfo[] {
  return requireBuses()
    .spiChipSelects()
    .filter(({ driver }) => driver === 'spidev')
    .map(({ bus, chipSelect }) => ({ bus, chipSelect, path: spiPath(bus, chipSelect) }));
}
