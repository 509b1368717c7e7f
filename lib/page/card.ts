// One device. Whatever came from the service is only ever set as text.
import type { DeviceChange, DeviceState } from '../api/device.js';
import { OPENINGS } from '../api/entity-classes.js';
import { isOn, isShare } from '../api/kinds.js';
import { phrasesOf } from '../api/phrases.js';
import { formatPeriodMs } from '../common/period.js';
import {
  contactFor,
  coverControls,
  fieldFor,
  servoControls,
  sliderFor,
  switchFor,
  thermostatControls,
  type Control,
  type ControlMaker,
} from './controls.js';
import { Strip } from './strip.js';

const template = document.getElementById('card') as HTMLTemplateElement;

/** A screen reader would announce the same text again. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

function valueOf({ exposes, value, unit = '', held, problem, class: kind = '' }: DeviceState): string {
  if (value === null) return problem === undefined ? 'Unknown' : 'Offline';
  switch (exposes.kind) {
    case 'number':
      return isShare(exposes) && !unit
        ? `${Number((value * 100).toFixed(1))} %`
        : `${value.toLocaleString(undefined, { maximumFractionDigits: 6 })} ${unit}`.trim();
    case 'cover':
      if (value === 0) return 'Closed';
      return value === 1 ? 'Open' : `${Math.round(value * 100)} % open`;
    case 'thermostat':
      return ['Off', 'On'][value];
    case 'events':
      return ['Released', 'Pressed'][value];
    case 'switch':
      if (held !== undefined) return ['Low', 'High'][value];
      return (!exposes.settable && OPENINGS.includes(kind) ? ['Closed', 'Open'] : ['Off', 'On'])[value];
  }
}

function detailsOf(state: DeviceState): string {
  const { type, line, pulse_ms: pulse, max_on_ms: maxOn, restore, active_low: activeLow, held } = state;
  return [
    state.label && state.name,
    held !== undefined && isShare(state.exposes) ? 'PWM' : type,
    line,
    pulse && `pulse\u00a0${formatPeriodMs(pulse)}`,
    maxOn && `at\u00a0most\u00a0${formatPeriodMs(maxOn)}`,
    restore && 'restored',
    state.interlocked_with && 'interlocked',
    state.only_while && `only while ${state.only_while.join(' and ')}`,
    activeLow && 'active low',
    held === false && 'released',
  ]
    .filter(Boolean)
    .join(' · ');
}

function isActive(state: DeviceState): boolean {
  const { exposes, value, running, active_low: activeLow = false } = state;
  if (exposes.settable) return running ?? isOn(state);
  if (value === null) return false;
  const isMeasurement = exposes.kind === 'number' && !isShare(exposes);
  return !isMeasurement && value > 0 !== activeLow;
}

function controlMaker({ exposes, closed }: DeviceState): ControlMaker | undefined {
  if (closed !== undefined) return contactFor;
  if (!exposes.settable) return undefined;
  switch (exposes.kind) {
    case 'switch':
      return switchFor;
    case 'number':
      if (exposes.min === undefined || exposes.max === undefined) return fieldFor;
      return exposes.stops ? servoControls : sliderFor;
    case 'cover':
      return coverControls;
    case 'thermostat':
      return thermostatControls;
  }
}

/** The values at the bottom and the top of the strip. Undefined if the strip is to fit the values that it shows. */
function rangeOf({ exposes }: DeviceState): [number, number] | undefined {
  if (exposes.kind !== 'number') return [0, 1];
  return exposes.min === undefined || exposes.max === undefined ? undefined : [exposes.min, exposes.max];
}

export class Card {
  readonly element = template.content.firstElementChild?.cloneNode(true) as HTMLElement;
  readonly strip: Strip;
  #state: DeviceState;
  #maker: ControlMaker | undefined;
  #control: Control | undefined;
  #refusal = '';

  constructor(state: DeviceState) {
    this.#state = state;
    this.strip = new Strip(this.#part('svg') as SVGElement, rangeOf(state));
    this.#part('h2').textContent = state.label ?? state.name;
    this.element.setAttribute('aria-label', state.label ?? state.name);
  }

  canShow({ exposes, label }: DeviceState): boolean {
    return label === this.#state.label && JSON.stringify(exposes) === JSON.stringify(this.#state.exposes);
  }

  /** This is called for each edge, so it only notes the change. `render` shows it. */
  take(change: DeviceChange): void {
    if (change.value !== this.#state.value) this.#refusal = '';
    this.#state = change;
    if (change.history) this.strip.replace(change.history);
    this.strip.add([Date.parse(change.time), change.value]);
  }

  render(isConnected: boolean): void {
    const state = this.#state;
    setText(this.#part('.value'), valueOf(state));
    setText(this.#part('.status'), phrasesOf(state).join(' · '));
    setText(this.#part('.details'), detailsOf(state));
    setText(this.#part('.problem'), state.problem ?? this.#refusal);
    this.element.classList.toggle('active', isActive(state));
    this.element.classList.toggle(
      'released',
      state.held === false ||
        (state.value === null && (!state.exposes.settable || state.problem !== undefined)),
    );
    if (controlMaker(state) !== this.#maker) {
      this.#maker = controlMaker(state);
      this.#control = this.#maker?.(state, (request) => this.#attempt(request));
      this.#part('.controls').replaceChildren(...(this.#control?.elements ?? []));
    }
    this.#control?.show(state);
    for (const each of this.#control?.elements ?? [])
      each.setAttribute(
        'aria-disabled',
        `${!isConnected || (state.value === null && state.problem !== undefined)}`,
      );
  }

  async #attempt(request: Promise<void>): Promise<void> {
    this.#refusal = '';
    await request.catch(({ message }: Error) => (this.#refusal = message));
  }

  #part(selector: string): Element {
    return this.element.querySelector(selector) as Element;
  }
}
