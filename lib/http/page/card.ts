// One device. Whatever came from the service is only ever set as text.
import type { DeviceChange, DeviceState } from '../../board/model/api.js';
import { formatPeriodMs } from '../../board/model/period.js';
import { contactFor, sliderFor, switchFor, type Control } from './controls.js';
import { Strip } from './strip.js';

const OPENINGS = ['door', 'garage_door', 'window'];
const template = document.getElementById('card') as HTMLTemplateElement;

/** A screen reader would announce the same text again. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

function valueOf({ type, value, unit, held, class: kind = '' }: DeviceState): string {
  if (value === null) return 'Offline';
  if (type === 'dimmer') return `${Number((value * 100).toFixed(1))} %`;
  if (type === 'counter')
    return `${value.toLocaleString(undefined, { maximumFractionDigits: 6 })} ${unit ?? ''}`.trim();
  if (held !== undefined) return ['Low', 'High'][value];
  if (type === 'button') return ['Released', 'Pressed'][value];
  return (type === 'input' && OPENINGS.includes(kind) ? ['Closed', 'Open'] : ['Off', 'On'])[value];
}

function detailsOf(state: DeviceState): string {
  const { type, line, pulse_ms: pulse, max_on_ms: maxOn, restore, active_low: activeLow, held } = state;
  return [
    held !== undefined && type === 'dimmer' ? 'PWM' : type,
    line,
    pulse && `pulse\u00a0${formatPeriodMs(pulse)}`,
    maxOn && `at\u00a0most\u00a0${formatPeriodMs(maxOn)}`,
    restore && 'restored',
    state.interlocked_with && 'interlocked',
    activeLow && 'active low',
    held === false && 'released',
  ]
    .filter(Boolean)
    .join(' · ');
}

function isActive({ type, value, active_low: activeLow = false }: DeviceState): boolean {
  return type !== 'counter' && value !== null && value > 0 !== activeLow;
}

/** A simulated program's outputs are its own. */
function controlMaker({ type, held, closed }: DeviceState): typeof switchFor | undefined {
  if (closed !== undefined) return contactFor;
  return held !== undefined
    ? undefined
    : type === 'output'
      ? switchFor
      : type === 'dimmer'
        ? sliderFor
        : undefined;
}

export class Card {
  readonly element = template.content.firstElementChild?.cloneNode(true) as HTMLElement;
  readonly strip: Strip;
  #state: DeviceState;
  #maker: typeof switchFor | undefined;
  #control: Control | undefined;
  #refusal = '';

  constructor(state: DeviceState) {
    this.#state = state;
    this.strip = new Strip(this.#part('svg') as SVGElement, state.type === 'counter');
    this.#part('h2').textContent = state.name;
    this.element.setAttribute('aria-label', state.name);
  }

  /** Cheap, since it is called for each edge. `render` shows it. */
  take(change: DeviceChange): void {
    if (change.value !== this.#state.value) this.#refusal = '';
    this.#state = change;
    if (change.history) this.strip.replace(change.history);
    this.strip.add([Date.parse(change.time), change.value]);
  }

  render(isConnected: boolean): void {
    const state = this.#state;
    setText(this.#part('.value'), valueOf(state));
    setText(this.#part('.details'), detailsOf(state));
    setText(this.#part('.problem'), state.problem ?? this.#refusal);
    this.element.classList.toggle('active', isActive(state));
    this.element.classList.toggle('released', state.held === false || state.value === null);
    if (controlMaker(state) !== this.#maker) {
      this.#maker = controlMaker(state);
      this.#control = this.#maker?.(state.name, (request) => this.#attempt(request));
      this.#part('.controls').replaceChildren(...(this.#control?.elements ?? []));
    }
    this.#control?.show(state);
    for (const each of this.#control?.elements ?? [])
      each.setAttribute('aria-disabled', `${!isConnected || state.value === null}`);
  }

  async #attempt(request: Promise<void>): Promise<void> {
    this.#refusal = '';
    await request.catch(({ message }: Error) => (this.#refusal = message));
  }

  #part(selector: string): Element {
    return this.element.querySelector(selector) as Element;
  }
}
