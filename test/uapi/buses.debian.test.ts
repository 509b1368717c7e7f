import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import * as i2c from '../../lib/uapi/i2c.js';
import * as spi from '../../lib/uapi/spi.js';

const HEADERS = ['stddef.h', 'sys/ioctl.h', 'linux/i2c.h', 'linux/i2c-dev.h', 'linux/spi/spidev.h'];

function prefixed(prefix, constants) {
  return Object.entries(constants).map(([name, value]) => [prefix + name, value]);
}

function declaredFor(pointerSize) {
  return [
    ['sizeof(void *)', pointerSize],
    ...[...Object.values(i2c.layoutsFor(pointerSize)), spi.transfer].flatMap(({ name, size, offsets }) => [
      [`sizeof(struct ${name})`, size],
      ...Object.entries(offsets).map(([field, offset]) => [`offsetof(struct ${name}, ${field})`, offset]),
    ]),
    ...prefixed('I2C_', i2c.Ioctl),
    ...prefixed('I2C_M_', i2c.MessageFlag),
    ...prefixed('I2C_SMBUS_', { ...i2c.SmbusDirection, ...i2c.SmbusKind }),
    ...prefixed('I2C_FUNC_', i2c.Func),
    ['I2C_RDWR_IOCTL_MAX_MSGS', i2c.MAX_MESSAGES],
    ['I2C_SMBUS_BLOCK_MAX', i2c.MAX_BLOCK_BYTES],
    ['sizeof(union i2c_smbus_data)', i2c.SMBUS_DATA_SIZE],
    ...prefixed('SPI_IOC_', spi.Ioctl),
    ...prefixed('SPI_', spi.ModeFlag),
    ...[0, 1, spi.MAX_TRANSFERS, spi.MAX_TRANSFERS + 1].map((count) => [
      `SPI_IOC_MESSAGE(${count})`,
      spi.messageIoctl(count),
    ]),
  ];
}

test.each([
  ['x86_64-linux-gnu', 8],
  ['aarch64-linux-gnu', 8],
  ['arm-linux-gnueabihf', 4],
])(
  "every size, offset, flag and ioctl number of the buses is what %s's headers say",
  (target, pointerSize) => {
    const declared = declaredFor(pointerSize);
    const input = [
      ...HEADERS.map((header) => `#include <${header}>`),
      ...declared.map(([term, value]) => `_Static_assert(${term} == ${value}u, "${term} is not ${value}");`),
    ].join('\n');
    const { status, stderr } = spawnSync(`${target}-gcc`, ['-fsyntax-only', '-x', 'c', '-'], {
      input,
      encoding: 'utf8',
    });
    expect([status, stderr, declared.length]).toEqual([0, '', 80]);
  },
);
