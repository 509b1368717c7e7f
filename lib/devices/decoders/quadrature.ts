const UNKNOWN = -1;

/** The position of these levels in the four-phase cycle, which counts up when A changes first. */
function phaseOf(a: number, b: number): number {
  return (b << 1) | (a ^ b);
}

/** Turns the edges of A (line 0) and B (line 1) into steps. The starting levels count as a detent. */
export class Quadrature {
  readonly #edgesPerStep: number;
  readonly #detent: number;
  readonly #levels: Int8Array;
  /** The signed number of edges since the last detent. After lost edges it is undefined until the next detent. */
  #travel: number | undefined = 0;

  constructor(a: number, b: number, edgesPerStep: number) {
    this.#edgesPerStep = edgesPerStep;
    this.#detent = phaseOf(a, b) % edgesPerStep;
    this.#levels = Int8Array.of(a, b);
  }

  /** Marks both levels as unknown. Call it when edges were lost. */
  forget(): void {
    this.#levels.fill(UNKNOWN);
    this.#travel = undefined;
  }

  /** Returns the step that this edge completes: 1, -1 or 0. */
  edge(line: number, level: number): number {
    const levels = this.#levels;
    // The kernel labels an edge by reading the level afterwards, so a short pulse can report the same level twice.
    if (levels[line] === level) return 0;
    levels[line] = level;
    const a = levels[0];
    const b = levels[1];
    if (this.#travel === undefined) {
      if (a !== UNKNOWN && b !== UNKNOWN && phaseOf(a, b) % this.#edgesPerStep === this.#detent)
        this.#travel = 0;
      return 0;
    }
    const direction = (a ^ b ^ line) === 1 ? 1 : -1;
    this.#travel += direction;
    if (Math.abs(this.#travel) < this.#edgesPerStep) return 0;
    this.#travel = 0;
    return direction;
  }
}
