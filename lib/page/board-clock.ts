// The board's clock need not agree with this device's, so each update sets this one.
let offsetMs = 0;

export function setBoardClock(nowMs: number): void {
  offsetMs = nowMs - performance.now();
}

export function boardNowMs(): number {
  return performance.now() + offsetMs;
}
