import { invalid, show, toInteger, toRecord } from '../common/arguments.js';
import { setStartedSystem, startedSystem } from '../system/current.js';
import { toBoard } from './boards.js';
import type { PwmState } from './kernel/pwm.js';
import { SimChip } from './sim-chip.js';
import { SimSystem } from './sim-system.js';

export interface CustomBoard {
  /** `lines` is a count, or a name (or undefined) for each line. */
  chips: readonly { label: string; lines: number | readonly (string | undefined)[] }[];
}

/** Until it is closed, its chips are the only ones that this thread can open. */
export class Simulation {
  readonly chips: SimChip[];
  readonly #system: SimSystem;

  /** @internal */
  constructor(system: SimSystem) {
    this.chips = system.chips.map((chip) => new SimChip(chip));
    this.#system = system;
  }

  /** What a PWM channel of a Raspberry Pi board is doing now. */
  pwm(ref: { chip: number | string; channel: number }): PwmState {
    const { chip, channel } = toRecord(ref, 'PWM field', ['chip', 'channel']);
    const state = this.#system.pwm().stateOf(chip, toInteger(channel, 'channel', 0, 2 ** 31));
    if (!state) throw invalid(`this board has no PWM channel ${show(ref)}`);
    return { ...state };
  }

  /** Also closes whatever is still open on its chips. Their history stays readable. */
  close(): void {
    if (startedSystem() === this.#system) setStartedSystem(undefined);
    this.#system.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

export function simulate(board: 'demo' | 'rpi4' | 'rpi5' | CustomBoard): Simulation {
  const checked = toBoard(board);
  if (startedSystem()) throw invalid('a simulation is already running in this thread: close it first');
  const system = new SimSystem(checked);
  setStartedSystem(system);
  return new Simulation(system);
}
