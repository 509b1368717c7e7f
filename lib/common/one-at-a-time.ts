/**
 * Wraps a job that brings a file up to date, so that two never run at once. Callers that come during one run share the
 * next, which starts after all their calls.
 */
export function oneAtATime(job: () => Promise<void>): () => Promise<void> {
  let last: Promise<unknown> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () => {
    if (next) return next;
    next = last.then(() => {
      next = undefined;
      return job();
    });
    last = next.catch(() => undefined);
    return next;
  };
}
