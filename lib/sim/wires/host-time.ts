/**
 * The monotonic clock as the test sees it. Vitest and Jest fake `process.hrtime`, but node:test mocks only `Date`,
 * so while it does, time moves only when `Date` moves forward.
 */
export class HostTime {
  #mock: { dateMs: number; nowNs: bigint } | undefined;
  /**
   * How far mocked time has run ahead of real time. It is kept after the mock ends, so that the clock never goes back.
   */
  #leadNs = 0n;

  get mocked(): boolean {
    return 'isMock' in Date;
  }

  nowNs(): bigint {
    const realNs = process.hrtime.bigint() + this.#leadNs;
    if (this.mocked) return this.#followDate(realNs);
    if (!this.#mock) return realNs;
    const gainedNs = this.#mock.nowNs > realNs ? this.#mock.nowNs - realNs : 0n;
    this.#mock = undefined;
    this.#leadNs += gainedNs;
    return realNs + gainedNs;
  }

  #followDate(realNs: bigint): bigint {
    const dateMs = Date.now();
    const mock = (this.#mock ??= { dateMs, nowNs: realNs });
    if (dateMs > mock.dateMs) mock.nowNs += BigInt(Math.round((dateMs - mock.dateMs) * 1000)) * 1000n;
    mock.dateMs = dateMs;
    return mock.nowNs;
  }
}
