// Turns the kernel's errnos into errors that say what to do.
import { show } from '../../common/arguments.js';
import { hex } from '../../common/bytes.js';
import { GpioError } from '../../common/error.js';
import { i2cPath, type Buses } from '../../system/buses.js';
import { isSimulated } from '../../system/current.js';
import { errnoOf } from '../../system/errno.js';
import { howToAdd, howToEnable, missingNode, translateOpenError } from '../parts/errors.js';
import { I2cFile } from './file.js';

const UDEV_RULE = 'SUBSYSTEM=="i2c-dev", GROUP="i2c", MODE="0660"';

/** The errnos for "no chip answered": that of a Raspberry Pi's driver, of most other drivers, and of i2c-stub. */
const NO_ANSWER = ['EREMOTEIO', 'ENXIO', 'ENODEV'];

/** No chip has an address this high, but some data sheets give one, because they include the read bit. */
const FIRST_RESERVED_ADDRESS = 0x78;

const LOAD_I2C_DEV = 'run "sudo modprobe i2c-dev", and add the line i2c-dev to /etc/modules to keep it';

export function howToEnableI2c(): string {
  return howToEnable('dtparam=i2c_arm=on');
}

export function sevenBitAdvice(address: number): string {
  return `if the data sheet's address includes the read bit, use ${hex(address >> 1)}`;
}

function whyMissing(buses: Buses, bus: number): string {
  const adapter = buses.i2cAdapter(bus);
  if (adapter?.hasDevice) return missingNode(i2cPath(bus));
  if (adapter) return `the kernel has it, but the module i2c-dev is not loaded; ${LOAD_I2C_DEV}`;
  const others = buses.i2cBusNumbers();
  if (others.length === 0) return `there are no I2C buses; ${howToEnableI2c()}`;
  return `there is no such bus, only ${others.join(', ')}${howToAdd(howToEnableI2c())}`;
}

export function openI2cFile(buses: Buses, bus: number): I2cFile {
  try {
    return new I2cFile(buses, bus);
  } catch (cause) {
    throw translateOpenError(
      cause,
      i2cPath(bus),
      UDEV_RULE,
      (causes) =>
        new GpioError('CHIP_NOT_FOUND', `cannot open I2C bus ${bus}: ${whyMissing(buses, bus)}`, causes),
    );
  }
}

export function titleOf(bus: number, address: number): string {
  return `address ${hex(address)} on I2C bus ${bus}`;
}

export function busyError({ buses, bus }: I2cFile, address: number, cause: unknown): GpioError {
  const driver = buses.i2cDriver(bus, address);
  return new GpioError(
    'LINE_BUSY',
    `${titleOf(bus, address)} is held by ${driver ? `the kernel driver ${show(driver)}` : 'a kernel driver'}: ` +
      'use the chip through that driver, remove the driver, or pass force: true to share the chip with it',
    { errno: 'EBUSY', cause },
  );
}

/** Turns a failed transfer's errno into a `GpioError`. An error with no errno is returned unchanged. */
export function translate(cause: unknown, i2c: I2cFile, address: number, continuesAfterRead = false): Error {
  const errno = errnoOf(cause);
  if (errno === undefined) return cause as Error;
  const title = titleOf(i2c.bus, address);
  const fail = (code: GpioError['code'], message: string): GpioError =>
    new GpioError(code, message, { errno, cause });
  const failed = (reason: string): GpioError => fail('IO', `a transfer with ${title} failed: ${reason}`);

  if (errno === 'EBADF') return fail('CLOSED', `${title} is closed`);
  // Check for removal first, because a removed adapter can give the same errno as a chip that does not answer.
  if (i2c.isRemoved) return fail('CHIP_REMOVED', `cannot reach ${title}: the bus was removed`);
  if (NO_ANSWER.includes(errno)) {
    const firstStep = isSimulated()
      ? 'attach a simulated chip in your test, or use an add-on such as rpi5+lm75'
      : "check the chip's power, wiring and address";
    const advice =
      address >= FIRST_RESERVED_ADDRESS
        ? sevenBitAdvice(address)
        : `${firstStep}; "gpioline i2c ${i2c.bus}" shows the chips that answer`;
    return fail('NO_ANSWER', `no answer from ${title} (${errno}): ${advice}`);
  }
  switch (errno) {
    case 'EOPNOTSUPP':
      return fail(
        'UNSUPPORTED',
        `the adapter of I2C bus ${i2c.bus} cannot do this transfer (${errno}): ` +
          (continuesAfterRead
            ? 'some, such as that of a Raspberry Pi 0 to 4, allow only one read, as the last message; split the transfer'
            : 'try fewer or shorter messages, and none that is empty'),
      );
    case 'ETIMEDOUT':
      return failed(
        `it timed out (${errno}); check the pull-up resistors, and that no chip holds SDA or SCL low`,
      );
    case 'EAGAIN':
      return failed(`the adapter lost the bus (${errno}); check for another controller on it, and for noise`);
    case 'EIO':
      return failed(
        `the kernel answered ${errno}, as some drivers do for no answer; check the chip's power, wiring and address`,
      );
    default:
      return failed(`the kernel answered ${errno}; check the chip's power and wiring`);
  }
}
