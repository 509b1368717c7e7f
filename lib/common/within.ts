/** Waits for the work, but for no longer than `ms`. It gives undefined if the time ran out. */
export async function within<Result>(
  ms: number,
  work: Promise<Result> | undefined,
): Promise<Result | undefined> {
  let timer: NodeJS.Timeout | undefined;
  try {
    return await Promise.race([
      work,
      new Promise<undefined>((wake) => (timer = setTimeout(wake, ms, undefined))),
    ]);
  } finally {
    clearTimeout(timer);
  }
}
