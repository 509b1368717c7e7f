import { closeSync, constants, openSync } from 'node:fs';
import { errnoName, systemError } from './errno.js';
import { loadLibc, O_CLOEXEC, type Libc } from './libc.js';
import { socketReader, timerReader } from './readers.js';
import type { Descriptor, Reader, Receiver } from './system.js';

const EINTR = 4;
const EIO = 5;
const EAGAIN = 11;
const F_SETFL = 4;
const POLLIN = 1;
/** The longest single poll. A worker can be terminated only between calls, and the process waits for its workers. */
const MAX_POLL_MS = 250;

// A struct pollfd is two words: the descriptor, then events and revents. A request needs at most one for each line.
const pollRecords = new Int32Array(2 * 64);

export class LinuxDescriptor implements Descriptor {
  readonly #libc: Libc;
  #fd: number;

  private constructor(path: string, flags: number) {
    this.#libc = loadLibc();
    this.#fd = openSync(path, flags);
  }

  static open(path: string): LinuxDescriptor {
    return new LinuxDescriptor(path, constants.O_RDWR | constants.O_NONBLOCK);
  }

  /** Blocks until a descriptor is ready. It sleeps in poll, because a blocked read would hang the chip's removal. */
  static wait(descriptors: readonly LinuxDescriptor[], timeoutMs: number): void {
    const libc = loadLibc();
    for (let i = 0; i < descriptors.length; i++) {
      pollRecords[2 * i] = descriptors[i].#fd;
      pollRecords[2 * i + 1] = POLLIN;
    }
    const deadline = process.uptime() * 1000 + timeoutMs;
    for (let left = timeoutMs; left > 0; left = deadline - process.uptime() * 1000) {
      const ready = libc.poll(pollRecords, descriptors.length, Math.min(Math.ceil(left), MAX_POLL_MS));
      if (ready > 0) return;
      if (ready < 0 && libc.errno() !== EINTR) throw systemError(errnoName(libc.errno()), 'poll');
    }
  }

  ioctl(request: number, memory: Buffer): void {
    for (;;) {
      const result = this.#libc.ioctl(this.#fd, request, memory);
      if (result === 0) return;
      this.#throwUnlessInterrupted(result, 'ioctl');
    }
  }

  bindIoctl(request: number, memory: Buffer): () => void {
    const { ioctlAt } = this.#libc;
    const address = this.#libc.addressOf(memory);
    const signedRequest = request | 0;
    return () => {
      const result = ioctlAt(this.#fd, signedRequest, address);
      if (result === 0) return;
      this.#throwUnlessInterrupted(result, 'ioctl');
      // Naming `memory` here also keeps it, and so the address, alive.
      this.ioctl(request, memory);
    };
  }

  ioctlOpen(request: number, memory: Buffer, fdOffset: number): Descriptor {
    // A terminated worker closes only what node:fs opened, so the request moves onto such a descriptor.
    const opened = new LinuxDescriptor('/dev/null', constants.O_RDONLY);
    try {
      // The kernel drives the lines before it looks for a free descriptor, so check first that there is one.
      closeSync(openSync('/dev/null', constants.O_RDONLY));
      this.#openOnto(
        opened.#fd,
        request,
        memory,
        new Int32Array(memory.buffer, memory.byteOffset + fdOffset, 1),
      );
      return opened;
    } catch (error) {
      opened.close();
      throw error;
    }
  }

  read(memory: Buffer): number {
    for (;;) {
      const size = this.#libc.read(this.#fd, memory, memory.length);
      if (size >= 0) return size;
      if (this.#libc.errno() === EAGAIN) return 0;
      this.#throwUnlessInterrupted(size, 'read');
    }
  }

  reader(memory: Buffer, receiver: Receiver): Reader {
    // The sockets of Deno and Bun do not use libuv, and would never report an event.
    if (process.versions.deno || process.versions.bun) return timerReader(() => this.read(memory), receiver);
    return socketReader(this.#fd, memory, receiver);
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = -1;
    if (fd !== -1) closeSync(fd);
  }

  #openOnto(target: number, request: number, memory: Buffer, newFd: Int32Array): void {
    const { ioctl, dup3, close, fcntl } = this.#libc;
    // V8 terminates a worker only at a loop or a call into JavaScript. There is neither between the ioctl and the
    // close, so termination cannot leave the lines held by a descriptor that Node.js does not know.
    let result;
    while ((result = ioctl(this.#fd, request, memory)) !== 0) this.#throwUnlessInterrupted(result, 'ioctl');
    const moved = dup3(newFd[0], target, O_CLOEXEC);
    close(newFd[0]);
    if (moved < 0 || fcntl(target, F_SETFL, constants.O_NONBLOCK) < 0)
      throw systemError(errnoName(this.#libc.errno()), moved < 0 ? 'dup3' : 'fcntl');
  }

  #throwUnlessInterrupted(result: number, syscall: string): void {
    // A faulty driver can return a positive number, which leaves errno stale.
    const errno = result < 0 ? this.#libc.errno() : EIO;
    if (errno !== EINTR) throw systemError(errnoName(errno), syscall);
  }
}
