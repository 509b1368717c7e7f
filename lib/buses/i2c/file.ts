import { i2cPath, type Buses, type BusFile } from '../../system/buses.js';
import { Ioctl, POINTER_SIZE } from '../../uapi/i2c.js';
import { queueOf, type BusQueue } from '../queue/queue.js';
import { SmbusReader } from './smbus-call.js';

/** An open `/dev/i2c-N`. Nothing here waits for the bus, and the kernel's errors are thrown as they are. */
export class I2cFile {
  readonly buses: Buses;
  readonly bus: number;
  readonly file: BusFile;
  readonly queue: BusQueue;
  readonly reader: SmbusReader;
  readonly #wasListed: boolean;

  constructor(buses: Buses, bus: number) {
    this.buses = buses;
    this.bus = bus;
    this.file = buses.open(i2cPath(bus));
    const adapter = buses.i2cAdapter(bus);
    this.#wasListed = adapter !== undefined;
    // A multiplexer's channels share their wires, so they share a queue and take one thread between them.
    this.queue = queueOf(buses, `i2c-${adapter?.rootBus ?? bus}`);
    this.reader = new SmbusReader(buses, this.file, this.queue);
  }

  /**
   * Whether the adapter is gone. Its number is enough to tell, since the kernel cannot reuse it while this file is
   * open.
   */
  get isRemoved(): boolean {
    return this.#wasListed && this.buses.i2cAdapter(this.bus) === undefined;
  }

  /** The bits of `Func` that the adapter has. */
  functions(): number {
    const memory = this.buses.allocate(POINTER_SIZE);
    this.file.ioctl(Ioctl.FUNCS, memory);
    return memory.view.getUint32(0, true);
  }

  /** Sets the address for SMBus calls. This is also the only way to detect a kernel driver there, which gives EBUSY. */
  select(address: number, force: boolean): void {
    this.file.set(force ? Ioctl.SLAVE_FORCE : Ioctl.SLAVE, address);
  }
}
