/** The path that a number, device name or path stands for. */
export function nodePath(id: string): string {
  return /^\d+$/.test(id) ? `/dev/gpiochip${id}` : id.includes('/') ? id : `/dev/${id}`;
}

export function mayBeLabel(id: string): boolean {
  return !/^(gpiochip)?\d+$|^\.*\//.test(id);
}

/** Sorts gpiochip2 before gpiochip10. An Intl.Collator would cost milliseconds at start-up. */
export function inNaturalOrder(names: Iterable<string>): string[] {
  // A number with its length in front sorts as text does.
  const keyOf = (name: string): string =>
    name.replace(/\d+/g, (digits) => `0${String.fromCharCode(digits.length)}${digits}`);
  const byKey = new Map(Array.from(names, (name) => [keyOf(name), name]));
  return [...byKey.keys()].sort().map((key) => byKey.get(key) as string);
}
