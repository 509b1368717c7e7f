import { EdgeRecords, ID, LINE_SEQNO, WORDS } from '../lines/events/edge-buffer.js';
import { BITS, MASK } from '../lines/holding/line-values.js';
import { MAX_EVENT_BUFFER_SIZE } from '../lines/settings/config.js';
import { sameSettings } from '../lines/settings/settings.js';
import type { LineHandle } from '../lines/types/abi.js';
import type { EventClock, Level, Settings } from '../lines/types/settings.js';
import { currentSystem } from '../system/current.js';
import { errnoOf } from '../system/errno.js';
import type { Reader, Receiver } from '../system/system.js';
import { EdgeId, lineEvent } from '../uapi/v2.js';
import { Debouncer } from './debouncer.js';
import { PinQueue } from './pin-queue.js';
import { firstAccepted, plansFor, type Plan } from './plans.js';
import { Sampler } from './sampler.js';

interface PinOptions {
  offset: number;
  eventBufferSize: number;
  pollMs: number | undefined;
}

/** The buffer for reads from the kernel. All pins share it, since each read is processed at once. */
let sharedRecords: EdgeRecords | undefined;

function kernelRecords(): EdgeRecords {
  return (sharedRecords ??= new EdgeRecords(MAX_EVENT_BUFFER_SIZE));
}

function sameButForEdges(a: Settings, b: Settings): boolean {
  return sameSettings({ ...a, edges: b.edges }, b);
}

/**
 * Whether the error means that the chip is gone or its simulation has ended. Any other may be a transient bus fault.
 */
function isFinal(error: unknown): boolean {
  return errnoOf(error) === 'ENODEV' || errnoOf(error) === 'EBADF';
}

/**
 * Wraps the kernel's handle for one line, so that any chip seems able to debounce, to detect any edges, and to change
 * those edges at no cost. It does in software whatever its `Plan` does not ask of the kernel.
 */
export class PinHandle implements LineHandle {
  readonly values: ArrayBuffer;
  getValues: () => void;
  readonly setValues: () => void;
  readonly defaultClock: EventClock;
  readonly #system = currentSystem();
  readonly #kernel: LineHandle;
  readonly #options: PinOptions;
  readonly #words: Int32Array;
  readonly #queue: PinQueue;
  #wanted: Settings;
  #task: Plan['task'] = 'direct';
  /** False once a reconfiguration has failed, until another succeeds. */
  #inStep = true;
  #sampler: Sampler | undefined;
  #kernelReader: Reader | undefined;
  #kernelSeqno = 0;

  constructor(request: (settings: Settings) => LineHandle, wanted: Settings, options: PinOptions) {
    const [plan, kernel] = firstAccepted(plansFor(wanted, options.pollMs !== undefined), (each) =>
      request(each.kernel),
    );
    this.values = kernel.values;
    this.getValues = kernel.getValues;
    this.setValues = kernel.setValues;
    this.defaultClock = kernel.defaultClock;
    this.#kernel = kernel;
    this.#options = options;
    this.#words = new Int32Array(kernel.values);
    this.#queue = new PinQueue(options.offset);
    this.#wanted = wanted;
    try {
      this.#begin(plan.task, wanted);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get ownSettings(): Partial<Settings> {
    return this.#task === 'direct' ? {} : { edges: this.#wanted.edges, debounceUs: this.#wanted.debounceUs };
  }

  prepare(settings: readonly Settings[]): () => void {
    const [wanted] = settings;
    if (this.#task !== 'direct' && this.#inStep && sameButForEdges(this.#wanted, wanted)) {
      return () => {
        // Process the edges so far under the old `edges` setting, before the new one applies.
        try {
          if (wanted.edges !== this.#wanted.edges) this.#catchUp();
        } catch (error) {
          if (isFinal(error)) throw error;
        }
        this.#want(wanted);
      };
    }
    const plans = plansFor(wanted, this.#options.pollMs !== undefined);
    return () => this.#reconfigure(plans, wanted);
  }

  readEvents(memory: Buffer): number {
    if (this.#queue.empty) this.#catchUp();
    return this.#queue.moveTo(memory);
  }

  wait(timeoutMs: number): void {
    this.#kernel.wait(timeoutMs);
  }

  reader(memory: Buffer, receiver: Receiver): Reader {
    this.#openKernelReader();
    return this.#queue.reader(memory, receiver, () => this.#followDemand());
  }

  close(): void {
    this.#sampler?.stop();
    this.#kernelReader?.close();
    this.#kernel.close();
  }

  #reconfigure(plans: readonly Plan[], wanted: Settings): void {
    const old = this.#wanted;
    const watchedThroughout =
      old.edges !== 'none' &&
      wanted.edges !== 'none' &&
      old.activeLow === wanted.activeLow &&
      wanted.eventClock !== 'hte';
    const compares = this.#inStep && watchedThroughout && !sameButForEdges(old, wanted);
    if (compares || (this.#inStep && (this.#task !== 'direct' || plans[0].task !== 'direct')))
      this.#catchUp();
    const before = compares ? this.#level() : undefined;

    this.#inStep = false;
    const [plan] = firstAccepted(plans, (each) => this.#kernel.prepare([each.kernel])());
    this.#begin(plan.task, wanted);
    this.#inStep = true;

    // After a reconfiguration the kernel starts from the present level, so add any edge that it has skipped.
    if (before === undefined) return;
    const after = this.#level();
    if (!this.#drain() && after !== before) this.#queue.addIfWanted(after, this.#nowNs());
    this.#sampler?.awaitSettling();
    this.#queue.flushSoon();
  }

  #begin(task: Plan['task'], wanted: Settings): void {
    this.#sampler?.stop();
    this.#sampler = undefined;
    this.getValues = this.#kernel.getValues;
    this.#task = task;
    this.#wanted = wanted;
    if (task === 'debounce') this.#openKernelReader();
    if (task === 'debounce' || task === 'poll') this.#sampler = this.#makeSampler(wanted);
    if (this.#sampler) this.getValues = this.#getSampled;
    const size = task === 'direct' ? MAX_EVENT_BUFFER_SIZE : this.#options.eventBufferSize;
    this.#queue.capacity = 2 ** Math.ceil(Math.log2(size));
    this.#want(wanted);
  }

  #want(wanted: Settings): void {
    this.#wanted = wanted;
    this.#queue.edges = wanted.edges;
    const matters = wanted.edges !== 'none' || wanted.debounceUs > 0;
    this.#sampler?.poll(matters ? this.#options.pollMs : undefined);
    this.#followDemand();
  }

  #followDemand(): void {
    // Bounces would soon fill the kernel's queue, so they are read even while nobody listens.
    this.#kernelReader?.setActive(this.#task === 'debounce' || this.#queue.wanted);
  }

  #nowNs(): bigint {
    const realtime = this.#wanted.eventClock === 'realtime' || this.defaultClock === 'realtime';
    return realtime ? BigInt(Date.now()) * 1_000_000n : this.#system.monotonicNs();
  }

  #makeSampler({ debounceUs }: Settings): Sampler {
    const line = {
      read: () => this.#readLevel(),
      nowNs: () => this.#nowNs(),
      drain: () => this.#task !== 'poll' && this.#drain(),
      sampled: () => this.#queue.flush(),
      failed: (error: unknown) => this.#failSample(error),
    };
    const onEdge = (level: Level, timestampNs: bigint): void => this.#queue.addIfWanted(level, timestampNs);
    return new Sampler(line, new Debouncer(line.read(), BigInt(debounceUs) * 1000n, onEdge));
  }

  readonly #getSampled = (): void => {
    this.#catchUp();
    this.#words[BITS] = this.#level();
  };

  /** Returns the debounced level. */
  #level(): Level {
    return this.#sampler?.debouncer.level ?? this.#readLevel();
  }

  #readLevel(): Level {
    this.#words[MASK] = 1;
    this.#kernel.getValues();
    return (this.#words[BITS] & 1) as Level;
  }

  #catchUp(): void {
    if (this.#sampler) this.#sampler.sample();
    else this.#drain();
    this.#queue.flushSoon();
  }

  #drain(): boolean {
    const size = this.#kernel.readEvents(kernelRecords().bytes);
    this.#takeIn(size);
    return size > 0;
  }

  #openKernelReader(): void {
    this.#kernelReader ??= this.#kernel.reader(kernelRecords().bytes, {
      onData: (size) => {
        if (size > 0 && this.#canPassOn) return this.#passOn(size);
        this.#takeIn(size);
        this.#sampler?.awaitSettling();
        this.#queue.flush();
      },
      onError: (error) => this.#fail(error),
    });
  }

  /**
   * Whether the kernel's records can bypass the queue, which would deliver them at once with the same sequence numbers.
   */
  get #canPassOn(): boolean {
    const queue = this.#queue;
    return this.#task === 'direct' && queue.wanted && queue.empty && queue.seqno === this.#kernelSeqno;
  }

  #passOn(size: number): void {
    const { words } = kernelRecords();
    const lastSeqno = words[(size >> 2) - WORDS + LINE_SEQNO];
    this.#kernelSeqno = this.#queue.skip(lastSeqno - this.#kernelSeqno);
    this.#queue.bypass(words, size);
  }

  #takeIn(size: number): void {
    const { words, timestamps } = kernelRecords();
    const queue = this.#queue;
    const debouncer = this.#sampler?.debouncer;
    for (let start = 0; start < (size / lineEvent.size) * WORDS; start += WORDS) {
      const level = words[start + ID] === EdgeId.RISING_EDGE ? 1 : 0;
      const timestampNs = timestamps[start >> 1];
      const lost = (words[start + LINE_SEQNO] - this.#kernelSeqno - 1) >>> 0;
      this.#kernelSeqno = words[start + LINE_SEQNO];
      if (debouncer) {
        if (lost > 0) queue.skipWanted(debouncer.missed(lost, timestampNs), level);
        debouncer.moved(level, timestampNs);
      } else if (this.#task === 'filter') {
        queue.skipWanted(lost, level);
        queue.addIfWanted(level, timestampNs);
      } else {
        queue.skip(lost);
        queue.add(level, timestampNs);
      }
    }
  }

  #failSample(error: unknown): void {
    // Ignore a transient fault while nobody listens, so that it does not fail the next listener.
    if (this.#queue.wanted || isFinal(error)) this.#fail(error);
  }

  #fail(error: unknown): void {
    this.#sampler?.stop();
    this.#queue.fail(error);
  }
}
