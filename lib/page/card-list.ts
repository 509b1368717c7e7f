// The cards, in the board's order. Whatever changes, the card under the reader's finger stays where it is.
import type { CardUpdate } from '../api/page.js';
import { Card, type Surroundings } from './card.js';
import type { TimeSpan } from './chart.js';
import { byId } from './dom.js';

/** A card's name, and its distance from the top of the screen in pixels. */
export type Place = [name: string, top: number];

/** Drops accents and case, so that a search for "kuche" finds "Küche". */
function folded(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

export class CardList {
  readonly cards = new Map<string, Card>();
  readonly #element = byId('devices');
  #surroundings: Surroundings = { isLive: false, heldBack: {}, problems: [] };
  #names: readonly string[] = [];
  #wanted: string[] = [];
  #lastUsed: EventTarget | null = null;

  constructor() {
    for (const name of ['pointerdown', 'focusin'])
      this.#element.addEventListener(name, ({ target }) => (this.#lastUsed = target));
  }

  get shownCount(): number {
    return [...this.cards.values()].filter(({ element }) => !element.hidden).length;
  }

  /** The places of the cards on the screen. The one that was used last is first. */
  places(): Place[] {
    const onScreen = this.#onScreen();
    const used = onScreen.filter(([, { element }]) => element.contains(this.#lastUsed as Node | null));
    return [...used, ...onScreen].map(([name, { element }]) => [name, element.getBoundingClientRect().top]);
  }

  /** Scrolls so that the first of these cards that is still there has its old place. */
  returnTo(places: readonly Place[]): void {
    const [name = '', top = 0] =
      places.find(([each]) => this.cards.get(each)?.element.hidden === false) ?? [];
    const shift = (this.cards.get(name)?.element.getBoundingClientRect().top ?? 0) - top;
    if (Math.abs(shift) >= 1) scrollBy(0, shift);
  }

  /**
   * Makes a change without moving the cards on the screen. At the top of the page they may move, so that a new problem
   * is seen.
   */
  keepingPlace(change: () => void): void {
    const places = scrollY > 0 ? this.places() : [];
    change();
    this.returnTo(places);
  }

  take(updates: readonly CardUpdate[], names = this.#names): void {
    const count = this.cards.size;
    for (const update of updates) {
      const { name } = update.state;
      const card =
        this.cards.get(name) ?? new Card((changed) => this.keepingPlace(() => this.#render(changed)));
      this.cards.set(name, card);
      card.take(update);
      this.#render(card);
    }
    if (names !== this.#names || count !== this.cards.size) this.#arrange(names);
  }

  surround(news: Partial<Surroundings>): void {
    const next = { ...this.#surroundings, ...news };
    if (JSON.stringify(next) === JSON.stringify(this.#surroundings)) return;
    this.#surroundings = next;
    this.cards.forEach((card) => this.#render(card));
  }

  filter(text: string): void {
    this.#wanted = folded(text).split(/\s+/);
    this.cards.forEach((card) => this.#render(card));
  }

  /** Draws the charts that are on the screen or have changed. The rest are skipped, since there can be hundreds. */
  draw(span: TimeSpan, changed: readonly CardUpdate[] = []): void {
    const cards = [
      ...this.#onScreen().map(([, card]) => card),
      ...changed.map(({ state }) => this.cards.get(state.name)),
    ];
    for (const card of new Set(cards)) card?.draw(span);
  }

  #render(card: Card): void {
    const text = folded(card.searchText);
    card.element.hidden = !this.#wanted.every((word) => text.includes(word));
    card.render(this.#surroundings);
  }

  #onScreen(): [string, Card][] {
    return [...this.cards].filter(([, { element }]) => {
      const { top, bottom } = element.getBoundingClientRect();
      return bottom > 0 && top < innerHeight;
    });
  }

  #arrange(names: readonly string[]): void {
    this.#names = names;
    const focused = document.activeElement as HTMLElement | null;
    for (const [name, { element }] of this.cards) {
      if (names.includes(name)) continue;
      element.remove();
      this.cards.delete(name);
    }
    let next = this.#element.firstElementChild;
    for (const element of names.flatMap((name) => this.cards.get(name)?.element ?? [])) {
      if (element === next) next = element.nextElementSibling;
      else this.#element.insertBefore(element, next);
    }
    // Moving an element takes the focus from it.
    if (focused !== document.activeElement) focused?.focus({ preventScroll: true });
  }
}
