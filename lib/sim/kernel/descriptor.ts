import { systemError } from '../../system/errno.js';
import type { Descriptor, Reader, Receiver } from '../../system/system.js';
import { keepAliveSwitch } from '../../system/timers.js';
import type { VirtualChip } from './virtual-chip.js';
import { soon } from './wakeup.js';

/** What chip and request descriptors share: a queue of records, polling, removal and closing. */
export abstract class SimDescriptor implements Descriptor {
  /** Whether a call is reading this descriptor, or is blocked waiting for it. */
  isBeingRead = false;
  protected readonly chip: VirtualChip;
  protected readonly queue: Buffer[] = [];
  readonly #recordSize: number;
  readonly #pollers = new Set<() => void>();
  #wakeScheduled = false;
  #closed = false;

  constructor(chip: VirtualChip, recordSize: number) {
    this.chip = chip;
    this.#recordSize = recordSize;
    chip.descriptors.add(this);
  }

  get ready(): boolean {
    return this.queue.length > 0 || this.chip.removed || this.#closed;
  }

  /** Whether the queue is at least half full, and has a reader that would empty it if given a turn. */
  get needsReader(): boolean {
    return 2 * this.queue.length >= this.queueSize && (this.isBeingRead || this.#pollers.size > 0);
  }

  protected abstract readonly queueSize: number;

  /** Returns the descriptor that the ioctl opened, if it opens one. */
  protected abstract answer(request: number, memory: Buffer): Descriptor | void;
  protected abstract release(): void;

  ioctl(request: number, memory: Buffer): void {
    this.#enter('ioctl');
    this.answer(request >>> 0, memory);
  }

  bindIoctl(request: number, memory: Buffer): () => void {
    return () => this.ioctl(request, memory);
  }

  ioctlOpen(request: number, memory: Buffer): Descriptor {
    this.#enter('ioctl');
    return this.answer(request, memory) as Descriptor;
  }

  read(memory: Buffer): number {
    this.isBeingRead = true;
    try {
      this.#enter('read');
    } finally {
      this.isBeingRead = false;
    }
    if (memory.length < this.#recordSize) throw systemError('EINVAL', 'read');
    const records = this.queue.splice(0, Math.floor(memory.length / this.#recordSize));
    records.forEach((record, i) => record.copy(memory, i * this.#recordSize));
    return records.length * this.#recordSize;
  }

  reader(memory: Buffer, receiver: Receiver): Reader {
    const keepAlive = keepAliveSwitch();
    const onReady = (): void => {
      try {
        receiver.onData(this.read(memory));
      } catch (error) {
        this.#pollers.delete(onReady);
        receiver.onError(error);
      }
    };
    return {
      setActive: (active) => {
        if (active) this.#pollers.add(onReady);
        else this.#pollers.delete(onReady);
        this.wake();
      },
      keepAlive,
      close: () => {
        keepAlive(false);
        this.#pollers.delete(onReady);
      },
    };
  }

  /** Level-triggered, like poll: pollers are called for as long as the descriptor stays ready. */
  wake(): void {
    if (this.#wakeScheduled || !this.ready || this.#pollers.size === 0) return;
    this.#wakeScheduled = true;
    soon(() => {
      this.#wakeScheduled = false;
      for (const poller of [...this.#pollers]) if (this.ready) poller();
      this.wake();
    });
  }

  close(): void {
    if (this.#closed) return;
    this.chip.clock.catchUp();
    this.#closed = true;
    this.chip.descriptors.delete(this);
    this.release();
    this.wake();
  }

  #enter(syscall: string): void {
    if (this.#closed) throw systemError('EBADF', syscall);
    if (this.chip.removed) throw systemError('ENODEV', syscall);
    this.chip.clock.catchUp();
  }
}
