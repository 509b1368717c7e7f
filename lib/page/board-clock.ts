// The board's time, as the page estimates it. The browser's clock may disagree, so each update corrects the offset.
let offsetMs = 0;

export function setBoardClock(nowMs: number): void {
  offsetMs = nowMs - performance.now();
}

export function boardNowMs(): number {
  return performance.now() + offsetMs;
}
