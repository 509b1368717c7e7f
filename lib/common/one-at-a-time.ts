/** A job that brings something up to date, and that must never run twice at once. */
export class OneAtATime<Result = void> {
  readonly #job: () => Promise<Result>;
  #last: Promise<unknown> = Promise.resolve();
  #next: Promise<Result> | undefined;
  #startedAtMs: number | undefined;

  constructor(job: () => Promise<Result>) {
    this.#job = job;
  }

  /** How long the present run has taken so far. It is 0 between runs. */
  get runningMs(): number {
    return this.#startedAtMs === undefined ? 0 : performance.now() - this.#startedAtMs;
  }

  /** Runs the job. Calls made during a run share one further run, which starts when that one ends. */
  run(): Promise<Result> {
    if (this.#next) return this.#next;
    const next = (this.#next = this.#last.then(() => this.#start()));
    this.#last = next.catch(() => undefined);
    return next;
  }

  /** Resolves when the runs that have been asked for are over, whether or not they worked. */
  async settled(): Promise<void> {
    await this.#last;
  }

  async #start(): Promise<Result> {
    this.#next = undefined;
    this.#startedAtMs = performance.now();
    try {
      return await this.#job();
    } finally {
      this.#startedAtMs = undefined;
    }
  }
}
