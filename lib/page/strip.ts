const MAX_POINTS = 2000;
const WIDTH = 1000;
const [TOP, BOTTOM] = [10, 90];

/** Milliseconds since 1970, and a value. Null is a time offline. */
export type Point = [number, number | null];

/** A device's recent values, drawn as steps. */
export class Strip {
  readonly #svg: SVGElement;
  readonly #range: [low: number, high: number] | undefined;
  #points: Point[] = [];

  /** With no range, it fits the values that it shows. */
  constructor(svg: SVGElement, range: [low: number, high: number] | undefined) {
    this.#svg = svg;
    this.#range = range;
  }

  replace(points: Point[]): void {
    this.#points = points;
  }

  add(point: Point): void {
    if (point[1] === this.#points.at(-1)?.[1]) return;
    if (this.#points.push(point) > 2 * MAX_POINTS) this.#points = this.#points.slice(-MAX_POINTS);
  }

  draw(nowMs: number, spanMs: number): void {
    const startMs = nowMs - spanMs;
    const earlier = this.#points.filter(([timeMs]) => timeMs <= startMs).length;
    const shown = this.#points.slice(Math.max(0, earlier - 1));
    const values = shown.flatMap(([, value]) => value ?? []);
    const [low, high] = this.#range ?? [Math.min(...values), Math.max(...values)];
    const x = (timeMs: number): string =>
      (WIDTH * Math.min(1, Math.max(0, (timeMs - startMs) / spanMs))).toFixed(1);
    let [trace, area] = ['', ''];
    shown.forEach(([timeMs, value], index) => {
      if (value === null) return;
      const y = (BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low || 1)).toFixed(1);
      const [from, to] = [x(timeMs), x(shown[index + 1]?.[0] ?? nowMs)];
      trace += index > 0 && shown[index - 1][1] !== null ? `V${y}H${to}` : `M${from} ${y}H${to}`;
      area += `M${from} ${BOTTOM}V${y}H${to}V${BOTTOM}Z`;
    });
    this.#svg.querySelector('.trace')?.setAttribute('d', trace);
    this.#svg.querySelector('.area')?.setAttribute('d', area);
    const changes = Math.max(0, shown.length - 1);
    this.#svg.setAttribute('aria-label', `History: ${changes} ${changes === 1 ? 'change' : 'changes'}`);
  }
}
