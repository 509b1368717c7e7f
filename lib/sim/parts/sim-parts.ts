// Simulates the hardware that a program's devices are wired to, such as knobs, card readers and distance sensors.
import { invalid } from '../../common/arguments.js';
import type { AccessCard, RemoteKey } from '../../system/operations.js';
import { addressOf, type ChannelPart, type LinePart } from '../../system/parts.js';
import { whilePlaying } from '../kernel/playing.js';
import type { VirtualChip } from '../kernel/virtual-chip.js';
import type { VirtualLine } from '../kernel/virtual-line.js';
import type { Clock } from '../wires/clock.js';
import type { Pad } from '../wires/pad.js';
import { cardSignal, keypadSignal, knobSignal, remoteSignal, type Step } from './signals.js';

/** An HC-SR04 sends its burst of sound before its echo pin rises. */
const ECHO_DELAY_NS = 450_000n;
/** The echo's length for each metre of distance: sound travels there and back, at 343 m/s. */
const ECHO_NS_PER_METER = 2e9 / 343;

const OPENERS = { encoder: 'openEncoder', wiegand: 'openWiegand', infrared: 'openInfrared' } as const;

export class SimParts {
  /** Called for each part once it is attached, to show it on the page. */
  onShow: ((part: LinePart | ChannelPart) => void) | undefined;
  readonly #chips: readonly VirtualChip[];
  readonly #clock: Clock;
  readonly #onChannels = new Map<string, ChannelPart>();
  /**
   * Each distance sensor's distance in metres, keyed by either of its lines. It may be set before the sensor is opened.
   */
  readonly #distances = new Map<VirtualLine, number>();
  /** When the signals that a part has been given will have ended. */
  readonly #busyUntilNs = new WeakMap<LinePart, bigint>();

  constructor(chips: readonly VirtualChip[], clock: Clock) {
    this.#chips = chips;
    this.#clock = clock;
  }

  lineAt(address: string): VirtualLine | undefined {
    const [name, offset] = address.split(':');
    return this.#chips.find((chip) => chip.name === name)?.lines[Number(offset)];
  }

  onChannel(address: string): ChannelPart | undefined {
    return this.#onChannels.get(address);
  }

  attach(part: LinePart | ChannelPart): void {
    if (!('channels' in part)) for (const line of this.#linesOf(part)) line.attach(part);
    else if (part.type !== 'header-pin')
      for (const at of part.channels) this.#onChannels.set(addressOf(at), part);
    if (part.type === 'distance') this.#answerTriggers(part);
    this.onShow?.(part);
  }

  /** Sets what a distance sensor measures. With `undefined`, no echo comes. */
  setDistance(line: VirtualLine, meters: number | undefined): void {
    for (const each of line.part ? this.#linesOf(line.part) : [line]) this.#distances.delete(each);
    if (meters !== undefined) this.#distances.set(line, meters);
  }

  turn(line: VirtualLine, steps: number): Promise<void> {
    return this.#send(line, 'encoder', (pads, { edgesPerStep }) => knobSignal(pads, steps, edgesPerStep));
  }

  showCard(line: VirtualLine, card: AccessCard): Promise<void> {
    return this.#send(line, 'wiegand', (pads) => cardSignal(pads, card));
  }

  pressKey(line: VirtualLine, key: string | RemoteKey): Promise<void> {
    return typeof key === 'string'
      ? this.#send(line, 'wiegand', (pads) => keypadSignal(pads, key))
      : this.#send(line, 'infrared', (pads) => remoteSignal(pads, key));
  }

  #linesOf({ lines }: LinePart): VirtualLine[] {
    return lines.map((at) => this.lineAt(addressOf(at)) as VirtualLine);
  }

  #answerTriggers(part: LinePart): void {
    const [trigger, echo] = this.#linesOf(part);
    const onChange = (): void => {
      if (trigger.part !== part || trigger.consumer === undefined)
        return void trigger.pad.onlookers.delete(onChange);
      const meters = this.#distances.get(trigger) ?? this.#distances.get(echo);
      if (trigger.pad.level === 1 || echo.pad.level === 1 || meters === undefined) return;
      const riseNs = this.#clock.monotonicNs() + ECHO_DELAY_NS;
      this.#clock.at(riseNs, () => echo.pad.hold(1));
      this.#clock.at(riseNs + BigInt(Math.round(meters * ECHO_NS_PER_METER)), () => echo.pad.hold(undefined));
    };
    trigger.pad.onlookers.add(onChange);
  }

  /** Plays a signal after the part's earlier ones. Resolves when it has been delivered, or the simulation ends. */
  #send<Type extends keyof typeof OPENERS>(
    line: VirtualLine,
    type: Type,
    signalFor: (pads: Pad[], part: LinePart & { type: Type }) => Step[],
  ): Promise<void> {
    const [{ part }, clock] = [line, this.#clock];
    if (part?.type !== type || line.consumer === undefined)
      throw invalid(
        `line ${line.name || line.offset} has no such device: call ${OPENERS[type]} for it first`,
      );
    const pads = this.#linesOf(part).map(({ pad }) => pad);
    const steps = signalFor(pads, part as LinePart & { type: Type });
    const toNs = (us: number): bigint => BigInt(us * 1000);
    const [nowNs, freeNs] = [clock.monotonicNs(), this.#busyUntilNs.get(part) ?? 0n];
    const startNs = freeNs > nowNs ? freeNs : nowNs;
    this.#busyUntilNs.set(part, startNs + toNs(steps.reduce((sum, [, pauseUs]) => sum + pauseUs, 0)));
    const needsReader = (): boolean => this.#chips.some((chip) => chip.needsReader);
    return whilePlaying(clock, (finish) => {
      const schedule = (index: number, dueNs: bigint): void => {
        const run = (): void => {
          if (index === steps.length) return finish();
          const [act, pauseUs] = steps[index];
          act();
          schedule(index + 1, dueNs + toNs(pauseUs));
        };
        clock.at(dueNs, run, undefined, needsReader);
      };
      schedule(0, startNs);
    });
  }
}
