// The card that shows one device.
import type { CardState, CardUpdate } from '../api/page.js';
import { Chart, type TimeSpan } from './chart.js';
import { controlFor } from './controls.js';
import { byId, make, setText } from './dom.js';
import { put } from './requests.js';
import { simControlFor } from './sim-controls.js';
import type { Control, Link } from './widgets.js';
import { detailsOf, isActive, rulesOf, statusOf, valueOf } from './words.js';

/** A refusal is shown for at most this long, since the page cannot always tell when its cause has gone. */
const REFUSAL_MS = 60_000;

/** The state of the connection and the board, which every card needs for rendering. */
export interface Surroundings {
  isLive: boolean;
  heldBack: Partial<Record<string, string>>;
  /** The board's own problems, such as a full disk. */
  problems: readonly string[];
}

/** A card's controls are rebuilt only when this key changes, since rebuilding loses the focus and what is being typed. */
function buildOf({ label, exposes, pulse_ms: pulse, sim_control: control }: CardState): string {
  return JSON.stringify([label, exposes, pulse, control]);
}

/** Lets a long name wrap after "_", "." or "-", rather than in the middle of a word. */
function breakable(text: string): (string | Node)[] {
  return (text.match(/[^_.-]*[_.-]*/g) ?? []).filter(Boolean).flatMap((word) => [word, make('wbr')]);
}

function chartStyleOf({ exposes, value, words }: CardState): string {
  if (exposes.kind === 'number') return exposes.settable && exposes.max !== undefined ? 'strip' : 'scaled';
  const hasNoLevels = exposes.kind === 'thermostat' || (value === null && words !== undefined);
  return hasNoLevels ? 'none' : 'strip';
}

export class Card {
  readonly element = (byId('card') as HTMLTemplateElement).content.firstElementChild?.cloneNode(
    true,
  ) as HTMLElement;
  readonly chart = new Chart(this.#part('.chart'));
  readonly #onChange: (card: Card) => void;
  #state!: CardState;
  #control: Control | undefined;
  #isLive = false;
  /**
   * The refusal on show. `situation` is a snapshot of the state when it came, and the refusal is cleared once that
   * changes.
   */
  #refusal: { message: string; situation?: string } | undefined;
  #refusalTimer: number | undefined;

  /** The card calls `onChange` when it needs to be rendered again. */
  constructor(onChange: (card: Card) => void) {
    this.#onChange = onChange;
  }

  /** The text that the filter searches. */
  get searchText(): string {
    const { label = '', name, type, line } = this.#state;
    return `${label} ${name} ${type} ${line}`;
  }

  take({ state, points, isFresh }: CardUpdate): void {
    const before = this.#state as CardState | undefined;
    this.#state = state;
    if (!before || buildOf(before) !== buildOf(state)) this.#build();
    this.chart.take(points, isFresh);
  }

  render({ isLive, heldBack: all, problems }: Surroundings): void {
    const state = this.#state;
    this.#isLive = isLive;
    const heldBack = Object.hasOwn(all, state.name) ? all[state.name] : undefined;
    const situation = JSON.stringify([
      state.value,
      state.problem,
      state.motion,
      state.target,
      heldBack,
      problems,
    ]);
    if (this.#refusal && (this.#refusal.situation ??= situation) !== situation) this.#refusal = undefined;
    setText(this.#part('.value'), valueOf(state));
    setText(this.#part('.status'), statusOf(state, heldBack !== undefined));
    setText(this.#part('.rules'), rulesOf(state, heldBack));
    setText(this.#part('.details'), detailsOf(state));
    setText(this.#part('.problem'), state.problem ?? '');
    setText(this.#part('.refusal'), this.#refusal?.message ?? '');
    this.element.classList.toggle('active', isActive(state));
    this.element.classList.toggle('held-back', heldBack !== undefined);
    this.element.classList.toggle('unknown', state.value === null && state.words === undefined);
    this.#part('.chart').dataset.style = chartStyleOf(state);
    this.#control?.show?.(state);
    for (const each of this.element.querySelectorAll('button, input')) each.ariaDisabled = `${!isLive}`;
  }

  draw(span: TimeSpan): void {
    this.chart.draw(this.#state, span);
  }

  #build(): void {
    const { name, label = name } = this.#state;
    const link: Link = {
      label,
      command: (body) => this.#send('devices', body),
      operate: (body) => this.#send('controls', body),
      refuse: (message) => this.#showRefusal(message),
    };
    this.#control = controlFor(this.#state, link) ?? simControlFor(this.#state, link);
    const elements = this.#control?.elements ?? [];
    // A switch, or up to two buttons, go beside the name. Anything more needs a row of its own.
    const isSmall = elements.length <= 2 && elements.every(({ tagName }) => tagName === 'BUTTON');
    const beside = elements.filter((element) => isSmall || element.getAttribute('role') === 'switch');
    this.#part('.beside').replaceChildren(...beside);
    this.#part('.below').replaceChildren(...elements.filter((element) => !beside.includes(element)));
    this.#part('h2').replaceChildren(...breakable(label));
    this.element.ariaLabel = label;
  }

  async #send(route: string, body: object): Promise<boolean> {
    const { name, interlocked_with: interlocked } = this.#state;
    this.#showRefusal(undefined);
    try {
      // An interlocked output's request does not time out while the page is live, since an on can wait for a long gap.
      await put(
        `/${route}/${encodeURIComponent(name)}`,
        body,
        () => this.#isLive && interlocked !== undefined,
      );
      return true;
    } catch (error) {
      this.#showRefusal((error as Error).message);
      return false;
    }
  }

  #showRefusal(message: string | undefined): void {
    if (message === undefined && !this.#refusal) return;
    clearTimeout(this.#refusalTimer);
    this.#refusal = message === undefined ? undefined : { message };
    if (message !== undefined)
      this.#refusalTimer = setTimeout(() => this.#showRefusal(undefined), REFUSAL_MS);
    this.#onChange(this);
  }

  #part(selector: string): HTMLElement {
    return this.element.querySelector(selector) as HTMLElement;
  }
}
