/** A bounded first-in, first-out queue. When it is full, the key with the most items loses its oldest one. */
export class FairQueue<Item> {
  readonly #limit: number;
  readonly #entries: { key: unknown; item: Item }[] = [];
  readonly #counts = new Map<unknown, number>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  get size(): number {
    return this.#entries.length;
  }

  /** Adds an item, and returns the item that was dropped to make room, if any. */
  add(key: unknown, item: Item): Item | undefined {
    this.#entries.push({ key, item });
    this.#counts.set(key, (this.#counts.get(key) ?? 0) + 1);
    if (this.size <= this.#limit) return undefined;
    const most = Math.max(...this.#counts.values());
    return this.#removeAt(this.#entries.findIndex((entry) => this.#counts.get(entry.key) === most));
  }

  take(): Item | undefined {
    return this.size > 0 ? this.#removeAt(0) : undefined;
  }

  #removeAt(index: number): Item {
    const [{ key, item }] = this.#entries.splice(index, 1);
    const left = (this.#counts.get(key) ?? 0) - 1;
    if (left > 0) this.#counts.set(key, left);
    else this.#counts.delete(key);
    return item;
  }
}
