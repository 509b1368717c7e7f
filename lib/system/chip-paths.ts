/** The path that a number, device name or path stands for. */
export function nodePath(id: string): string {
  return /^\d+$/.test(id) ? `/dev/gpiochip${id}` : id.includes('/') ? id : `/dev/${id}`;
}

export function mayBeLabel(id: string): boolean {
  return !/^(gpiochip)?\d+$|^\.*\//.test(id);
}

/** Sorts gpiochip2 before gpiochip10. An Intl.Collator would cost milliseconds at start-up. */
export function inNaturalOrder(names: Iterable<string>): string[] {
  // Putting each number's length in front of it makes a plain text sort put the numbers in order.
  const keyOf = (name: string): string =>
    name.replace(/\d+/g, (digits) => `0${String.fromCharCode(digits.length)}${digits}`);
  const byKey = new Map(Array.from(names, (name) => [keyOf(name), name]));
  return [...byKey.keys()].sort().map((key) => byKey.get(key) as string);
}
