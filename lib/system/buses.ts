// All that I2C and SPI need from an operating system: Linux, or the simulator.

/** Memory that never moves, so that a struct in it can point to other parts of it. */
export interface BusMemory {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly address: number;
  /** The address's two halves, as signed 32-bit numbers, which are quicker to add to than the whole. */
  readonly low: number;
  readonly high: number;
}

export function memoryAt(bytes: Buffer, address: number): BusMemory {
  return {
    bytes,
    view: new DataView(bytes.buffer),
    address,
    low: address | 0,
    high: (address / 2 ** 32) | 0,
  };
}

/** An open `/dev/i2c-N` or `/dev/spidevB.C`. Failures are shaped like those of `node:fs`. */
export interface BusFile {
  /** Makes an ioctl whose argument is a number. */
  set(request: number, value: number): void;
  /** Makes an ioctl whose argument is at the start of `memory`, and returns the kernel's result. */
  ioctl(request: number, memory: BusMemory): number;
  /** Makes the ioctl in the thread pool. The caller must keep `memory` alive and unchanged until `done` is called. */
  ioctlLater(request: number, memory: BusMemory, done: (error: unknown, result: number) => void): void;
  /** Closes the file. If an ioctl is running in the pool, the descriptor closes when that ends. */
  close(): void;
}

export interface I2cAdapter {
  name: string;
  /** The bus whose wires it uses: its own number, unless it is behind a multiplexer. */
  rootBus: number;
  /** Whether i2c-dev has made a device for it. */
  hasDevice: boolean;
}

export interface SpiChipSelect {
  bus: number;
  chipSelect: number;
  /** The driver that is bound to it. Programs can use it only when this is `'spidev'`. */
  driver: string | undefined;
}

export interface Buses {
  allocate(size: number): BusMemory;
  open(path: string): BusFile;
  /** Blocks until the calls to `ioctlLater` so far have reached the kernel, where a later call queues behind them. */
  waitForCallsToStart(): void;
  /** Lists the I2C buses, lowest number first. */
  i2cBusNumbers(): number[];
  i2cAdapter(bus: number): I2cAdapter | undefined;
  /** The name of the kernel driver that holds the address, if it can be found. */
  i2cDriver(bus: number, address: number): string | undefined;
  /** Lists the SPI chip selects, ordered by bus and then by number. */
  spiChipSelects(): SpiChipSelect[];
  /** spidev's limit on the bytes of one message, if it can be read. */
  spiBufferSize(): number | undefined;
}

export function i2cPath(bus: number): string {
  return `/dev/i2c-${bus}`;
}

export function spiPath(bus: number, chipSelect: number): string {
  return `/dev/spidev${bus}.${chipSelect}`;
}

/** Writes a pointer of `size` bytes at offset `at`, which points to offset `target` in the same memory. */
export function writePointer({ view, low, high }: BusMemory, at: number, size: number, target: number): void {
  const sum = (low + target) | 0;
  view.setInt32(at, sum, true);
  if (size === 8) view.setInt32(at + 4, low < 0 && sum >= 0 ? high + 1 : high, true);
}
