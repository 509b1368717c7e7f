// The promises of a board that works by itself, as checks on its lines' histories. A history is a list of
// `{ level, ms }`, which starts from the level 0.
import { expect } from 'vitest';

/** Lists the periods in which the line was on, as [from, to]. */
export function spansOf(changes, endMs = Infinity) {
  const spans = [];
  for (const { level, ms } of changes) {
    const open = spans.at(-1)?.isOpen && spans.at(-1);
    if (level && !open) spans.push(Object.assign([ms, endMs], { isOpen: true }));
    if (!level && open) Object.assign(open, { 1: ms, isOpen: false });
  }
  return spans.map(([from, to]) => [from, to]);
}

/**
 * Checks that each span lies within an allowed period. `slackMs` is how long the board may take to notice
 * that a period has ended.
 */
export function expectOnlyWithin(spans, allowed, what, slackMs = 0) {
  const outside = spans.filter(
    ([from, to]) => !allowed.some(([start, end]) => start <= from && to <= end + slackMs),
  );
  expect(outside, `${what}, which may be on in ${JSON.stringify(allowed)}`).toEqual([]);
}

/** Checks that at least `gapMs` separates every span in `one` from every span in `other`. */
export function expectApart(one, other, gapMs, what) {
  const isTooClose = ([from, to], [otherFrom, otherTo]) => from < otherTo + gapMs && otherFrom < to + gapMs;
  expect(
    one.filter((span) => other.some((each) => each !== span && isTooClose(span, each))),
    what,
  ).toEqual([]);
}
