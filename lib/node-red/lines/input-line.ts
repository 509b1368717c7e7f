import { openButton, type Button } from '../../devices/index.js';
import { withPollingAdvice } from '../../lines/index.js';
import type { Place } from '../../pins/index.js';
import { Pacer } from '../parts/pacer.js';
import { CONSUMER, type InputSettings, type LineEvents, type SharedLine } from './shared-line.js';

/** The wait before the first level is read, so that a pull resistor has time to charge a long wire. */
const SETTLED_MS = 50;

function open(place: Place, { bias, debounceMs, pollMs }: InputSettings, activeLow: boolean): Button {
  const debounceUs = Math.round(debounceMs * 1000);
  try {
    return openButton(place, { activeLow, bias, debounceUs, pollMs, consumer: CONSUMER });
  } catch (error) {
    throw withPollingAdvice(error, 'set the node\'s "Poll every" to 10ms, to read it that often');
  }
}

/** A shared input. Its level is the physical one, and each node applies its own active low. */
export class InputLine implements SharedLine {
  readonly settings: InputSettings;
  level: number | undefined;
  readonly #button: Button;
  readonly #pacer: Pacer<number>;
  readonly #settling: NodeJS.Timeout;
  #lostSoFar = 0;

  constructor(place: Place, settings: InputSettings, { changed, lost }: LineEvents) {
    this.settings = settings;
    this.#pacer = new Pacer((level, skipped) => changed((this.level = level), skipped));
    // The simulator's page shows the line as a button, so "pressed" is the level opposite to the pull resistor's.
    const pressed =
      settings.bias === 'pull-up' || (settings.activeLow && settings.bias !== 'pull-down') ? 0 : 1;
    this.#button = open(place, settings, pressed === 0)
      .on('press', () => this.#onEdge(pressed))
      .on('release', () => this.#onEdge(1 - pressed))
      .on('error', lost);
    this.#settling = setTimeout(
      () => this.#pacer.offer(this.#button.isPressed ? pressed : 1 - pressed),
      SETTLED_MS + settings.debounceMs + (settings.pollMs ?? 0),
    );
  }

  close(): void {
    clearTimeout(this.#settling);
    this.#pacer.clear();
    this.#button.close();
  }

  #onEdge(level: number): void {
    if (this.level === undefined) {
      // If an edge comes before the first read, the first level was the opposite of the new one.
      clearTimeout(this.#settling);
      this.#pacer.offer(1 - level);
    }
    const lost = this.#button.lostEvents - this.#lostSoFar;
    this.#lostSoFar += lost;
    // After an odd number of lost edges, a Button emits one of them so that its events alternate. That one is not lost.
    this.#pacer.offer(level, lost - (lost % 2));
  }
}
