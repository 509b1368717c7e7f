const GPIO_IOCTL_TYPE = 0xb4;

// PowerPC and MIPS keep the direction in three bits, not two, with other values.
const WIDE_DIRECTION = /^(ppc|mips)/.test(process.arch);
const READ = WIDE_DIRECTION ? 2 << 29 : 2 << 30;
const WRITE = WIDE_DIRECTION ? 4 << 29 : 1 << 30;

function encode(direction: number, type: number, number: number, size: number): number {
  return (direction | (size << 16) | (type << 8) | number) >>> 0;
}

export function ioRead(number: number, argument: { size: number }, type = GPIO_IOCTL_TYPE): number {
  return encode(READ, type, number, argument.size);
}

export function ioWrite(number: number, argument: { size: number }, type: number): number {
  return encode(WRITE, type, number, argument.size);
}

export function ioReadWrite(number: number, argument: { size: number }): number {
  return encode(READ | WRITE, GPIO_IOCTL_TYPE, number, argument.size);
}
