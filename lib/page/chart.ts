import type { CardState, Point } from '../api/page.js';
import { setText } from './dom.js';
import { numberOf } from './words.js';

const MAX_POINTS = 2000;
const WIDTH = 1000;
const [TOP, BOTTOM] = [10, 90];

/** The period that the charts show, with a label for each end. */
export interface TimeSpan {
  startMs: number;
  endMs: number;
  labels: [start: string, end: string];
}

type Range = [low: number, high: number];

/** Widens the values' range to round numbers. A steady value gets some room above and below. */
function roundRange(values: readonly number[]): Range {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const step = 10 ** Math.floor(Math.log10((high - low) / 3 || Math.abs(high) / 10 || 1));
  const margin = high === low ? 1 : 0;
  const rounded = (steps: number): number => Number((steps * step).toPrecision(12)) + 0;
  return [
    rounded(Math.floor(low / step) - (low === 0 ? 0 : margin)),
    rounded(Math.ceil(high / step) + margin),
  ];
}

function rangeOf({ exposes }: CardState, values: readonly number[]): Range | undefined {
  if (exposes.kind !== 'number') return [0, 1];
  if (exposes.min !== undefined && exposes.max !== undefined) return [exposes.min, exposes.max];
  return values.length > 0 ? roundRange(values) : undefined;
}

/** A device's past values, drawn as steps. A time when the value was not known is a gap. */
export class Chart {
  readonly #element: HTMLElement;
  #points: Point[] = [];

  constructor(element: HTMLElement) {
    this.#element = element;
  }

  get lastChangeMs(): number | undefined {
    return this.#points.at(-1)?.[0];
  }

  get firstChangeMs(): number | undefined {
    return this.#points.at(0)?.[0];
  }

  take(points: Point[], isFresh: boolean): void {
    this.#points = (isFresh ? points : [...this.#points, ...points]).slice(-MAX_POINTS);
  }

  draw(state: CardState, { startMs, endMs, labels }: TimeSpan): void {
    const earlier = this.#points.filter(([timeMs]) => timeMs <= startMs).length;
    const shown = this.#points.slice(Math.max(0, earlier - 1));
    const values = shown.flatMap(([, value]) => value ?? []);
    const range = rangeOf(state, values);
    const [low, high] = range ?? [0, 1];
    const x = (timeMs: number): string =>
      (WIDTH * Math.min(1, Math.max(0, (timeMs - startMs) / (endMs - startMs)))).toFixed(1);
    const y = (value: number): string =>
      (BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low)).toFixed(1);
    const base = y(low < 0 && high > 0 ? 0 : low);
    let [trace, area] = ['', ''];
    shown.forEach(([timeMs, value], index) => {
      if (value === null) return;
      const [from, to] = [x(timeMs), x(shown[index + 1]?.[0] ?? endMs)];
      trace +=
        index > 0 && shown[index - 1][1] !== null ? `V${y(value)}H${to}` : `M${from} ${y(value)}H${to}`;
      area += `M${from} ${base}V${y(value)}H${to}V${base}Z`;
    });
    this.#part('.trace').setAttribute('d', trace);
    this.#part('.area').setAttribute('d', area);

    const texts = [range ? numberOf(state, high) : '', range ? numberOf(state, low) : '', ...labels];
    ['.high', '.low', '.start', '.end'].forEach((part, index) => setText(this.#part(part), texts[index]));
    const changes = Math.max(0, shown.length - 1);
    const extremes =
      state.exposes.kind === 'number' && changes > 0 && values.length > 0
        ? `, from ${numberOf(state, Math.min(...values))} to ${numberOf(state, Math.max(...values))}`
        : '';
    this.#element.ariaLabel = `History: ${changes} ${changes === 1 ? 'change' : 'changes'}${extremes}`;
  }

  #part(selector: string): Element {
    return this.#element.querySelector(selector) as Element;
  }
}
