// Turns the kernel's errnos into errors that say what to do.
import { show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { spiPath, type Buses } from '../../system/buses.js';
import { errnoOf } from '../../system/errno.js';
import { howToAdd, howToEnable, missingNode, translateOpenError } from '../parts/errors.js';
import { SpiFile } from './file.js';
import type { RawTransfer } from './message-call.js';

const UDEV_RULE = 'SUBSYSTEM=="spidev", GROUP="spi", MODE="0660"';

const MAX_ROUNDING = 128;

export function howToEnableSpi(): string {
  return howToEnable('dtparam=spi=on');
}

export function titleOf({ bus, chipSelect }: { bus: number; chipSelect: number }): string {
  return `SPI device ${bus}.${chipSelect}`;
}

function whyMissing(buses: Buses, bus: number, chipSelect: number): [GpioError['code'], string] {
  const all = buses.spiChipSelects();
  const wanted = all.find((each) => each.bus === bus && each.chipSelect === chipSelect);
  if (wanted?.driver === 'spidev') return ['CHIP_NOT_FOUND', missingNode(spiPath(bus, chipSelect))];
  if (wanted?.driver) {
    const fix = 'use the chip through that driver, or remove the overlay that loads it';
    return ['LINE_BUSY', `it is held by the kernel driver ${show(wanted.driver)}; ${fix}`];
  }
  if (wanted) {
    const fix = `run "sudo modprobe spidev", and check that the board's device tree gives this chip select to spidev`;
    return ['CHIP_NOT_FOUND', `the kernel has it, but spidev has not taken it; ${fix}`];
  }
  if (all.length === 0) return ['CHIP_NOT_FOUND', `there are no SPI devices; ${howToEnableSpi()}`];
  const others = all.map((each) => `${each.bus}.${each.chipSelect}`).join(', ');
  return ['CHIP_NOT_FOUND', `there is no such device, only ${others}${howToAdd(howToEnableSpi())}`];
}

export function openSpiFile(buses: Buses, bus: number, chipSelect: number): SpiFile {
  try {
    return new SpiFile(buses, bus, chipSelect);
  } catch (cause) {
    throw translateOpenError(cause, spiPath(bus, chipSelect), UDEV_RULE, (causes) => {
      const [code, reason] = whyMissing(buses, bus, chipSelect);
      return new GpioError(code, `cannot open ${titleOf({ bus, chipSelect })}: ${reason}`, causes);
    });
  }
}

function whyTooLong(transfers: readonly RawTransfer[], limit: number | undefined): string {
  const total = (direction: 'send' | 'receive'): number =>
    transfers.reduce((sum, each) => sum + (each[direction] ? each.length : 0), 0);
  const bytes = Math.max(total('send'), total('receive'));
  const enough = Math.max(65536, 2 ** Math.ceil(Math.log2(bytes + MAX_ROUNDING * (transfers.length - 1))));
  const fix = `send less at once, or raise the limit with spidev.bufsiz=${enough} on the kernel's command line`;
  if (limit === undefined) return `it has ${bytes} bytes, and spidev's usual limit is 4096; ${fix}`;
  if (bytes > limit) return `it has ${bytes} bytes, and spidev's limit is ${limit}; ${fix}`;
  if (transfers.length === 1) return `the controller refused its ${bytes} bytes; send less at once`;
  return (
    `spidev's limit is ${limit} bytes, and it rounds each of the ${transfers.length} transfers up, ` +
    `to a multiple of ${MAX_ROUNDING} bytes on 64-bit ARM; ${fix}`
  );
}

/** Turns a failed call's errno into a `GpioError`. An error with no errno is returned unchanged. */
export function translate(cause: unknown, spi: SpiFile, transfers: readonly RawTransfer[] = []): Error {
  const errno = errnoOf(cause);
  const title = titleOf(spi);
  const fail = (code: GpioError['code'], message: string): GpioError =>
    new GpioError(code, message, { errno, cause });
  switch (errno) {
    case undefined:
      return cause as Error;
    case 'EBADF':
      return fail('CLOSED', `${title} is closed`);
    case 'ESHUTDOWN':
    case 'ENODEV':
      return fail('CHIP_REMOVED', `cannot reach ${title}: it was removed`);
    case 'EMSGSIZE':
      return fail(
        'INVALID_ARGUMENT',
        `a message for ${title} is too long: ${whyTooLong(transfers, spi.buses.spiBufferSize())}`,
      );
    case 'EINVAL':
      return fail(
        'UNSUPPORTED',
        `the controller of ${title} refused a message (${errno}): check that it can run as slowly as speedHz, ` +
          'and that it can send and receive at once',
      );
    default:
      return fail('IO', `cannot use ${title}: the kernel answered ${errno}`);
  }
}
