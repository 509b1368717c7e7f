const WINDOW_MS = 10_000;

/**
 * Rate-limits a log that others can flood. It passes on the first `most` items in each 10 s, and then reports how many
 * it left out.
 */
export function limited<Item>(
  most: number,
  pass: (item: Item) => void,
  tellLeftOut: (count: number) => void,
): (item: Item) => void {
  let count = 0;
  const endWindow = (): void => {
    if (count > most) tellLeftOut(count - most);
    count = 0;
  };
  return (item) => {
    if (count === 0) setTimeout(endWindow, WINDOW_MS).unref();
    if (++count <= most) pass(item);
  };
}
