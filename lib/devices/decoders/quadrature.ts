const UNKNOWN = -1;

/** Where these levels are in the cycle of four, counting up when A changes first. */
function phaseOf(a: number, b: number): number {
  return (b << 1) | (a ^ b);
}

/** Turns the edges of A (line 0) and B (line 1) into steps. The levels at the start are taken for a detent. */
export class Quadrature {
  readonly #edgesPerStep: number;
  readonly #detent: number;
  readonly #levels: Int8Array;
  /** Edges since the last detent, with their sign. After a loss that is not known, until the next detent. */
  #travel: number | undefined = 0;

  constructor(a: number, b: number, edgesPerStep: number) {
    this.#edgesPerStep = edgesPerStep;
    this.#detent = phaseOf(a, b) % edgesPerStep;
    this.#levels = Int8Array.of(a, b);
  }

  /** Edges were lost, so neither level is known. */
  forget(): void {
    this.#levels.fill(UNKNOWN);
    this.#travel = undefined;
  }

  /** Returns the step that this edge completes: 1, -1 or 0. */
  edge(line: number, level: number): number {
    const levels = this.#levels;
    // The kernel names an edge by reading the level later, so a short pulse can repeat the last level.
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
