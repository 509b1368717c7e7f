// The parts that controls are made of. Once its command is answered, each shows the service's latest value again.
import type { CardState } from '../api/page.js';
import { make } from './dom.js';

/** For this long after a command's answer, an update from before the command may still come. */
const UPDATE_LAG_MS = 500;

export interface Control {
  elements: HTMLElement[];
  show?(state: CardState): void;
}

/** Connects a control to its device. If a call fails, the card shows the error and the call resolves with false. */
export interface Link {
  label: string;
  command(this: void, body: object): Promise<boolean>;
  /** Operates a simulated device's contact, knob, reader, remote or reading. */
  operate(this: void, body: object): Promise<boolean>;
  refuse(this: void, message: string): void;
}

/**
 * Whether a control is enabled. This uses `aria-disabled`, since `disabled` would drop the keyboard's focus at each
 * disconnection.
 */
export function isUsable(element: HTMLElement): boolean {
  return element.getAttribute('aria-disabled') !== 'true';
}

export function together(...controls: Control[]): Control {
  return {
    elements: controls.flatMap(({ elements }) => elements),
    show: (state) => controls.forEach((control) => control.show?.(state)),
  };
}

/** Makes a button. `spoken` is its label for a screen reader, which may reach the button without its card. */
export function button(
  text: string,
  spoken: string,
  onClick: () => unknown,
  className = '',
): HTMLButtonElement {
  const element = make('button', { textContent: text, ariaLabel: spoken, className });
  element.onclick = () => isUsable(element) && onClick();
  return element;
}

export function numberInput(spoken: string, value = ''): HTMLInputElement {
  const element = make('input', { type: 'number', step: 'any', ariaLabel: spoken, value });
  // Some browsers would let a scroll change the number.
  element.onwheel = (event) => void (document.activeElement === element && event.preventDefault());
  // Type a comma as a point, since some browsers drop it and turn 2,5 into 25. Only `execCommand` can type into a
  // number field.
  element.onbeforeinput = (event) => {
    if (!event.data?.includes(',')) return;
    event.preventDefault();
    document.execCommand('insertText', false, event.data.replaceAll(',', '.'));
  };
  return element;
}

/** Sends one value at a time, so that the last one wins. */
export class LatestValue {
  /** The newest value that the user chose. It stays set until the feed's updates can be expected to include it. */
  pending: number | undefined;
  readonly #send: (value: number) => Promise<boolean>;
  readonly #onIdle: () => void;
  #isSending = false;
  #timer: number | undefined;

  constructor(send: (value: number) => Promise<boolean>, onIdle: () => void) {
    this.#send = send;
    this.#onIdle = onIdle;
  }

  async set(value: number): Promise<void> {
    clearTimeout(this.#timer);
    this.pending = value;
    if (this.#isSending) return;
    this.#isSending = true;
    let [sent, hasWorked]: [number | undefined, boolean] = [undefined, true];
    // After a failure the waiting value is dropped, since it could arrive long after the user chose it.
    while (hasWorked && this.pending !== undefined && this.pending !== sent)
      hasWorked = await this.#send((sent = this.pending));
    this.#isSending = false;
    const finish = (): void => {
      this.pending = undefined;
      this.#onIdle();
    };
    if (hasWorked) this.#timer = setTimeout(finish, UPDATE_LAG_MS);
    else finish();
  }

  /** Drops the value that waits to be sent. */
  cancel(): void {
    this.pending = undefined;
  }
}

/**
 * Makes a number field that sends its value on Enter, or on losing the focus. `stepBy` adds to the value, within
 * limits.
 */
export function numberField(
  spoken: string,
  valueOf: (state: CardState) => number | null | undefined,
  send: (value: number) => Promise<boolean>,
  refuse: Link['refuse'],
): Control & { stepBy(change: number, min: number, max: number): void } {
  const element = numberInput(spoken);
  let known: number | null | undefined;
  let isEdited = false;
  const showKnown = (): void => {
    const text = `${known ?? ''}`;
    // Setting the same text would lose the selection of someone who is about to type over it.
    if (!isEdited && sender.pending === undefined && element.value !== text) element.value = text;
  };
  const sender = new LatestValue(send, showKnown);
  const submit = (): void => {
    isEdited = false;
    const typed = element.valueAsNumber;
    if (isUsable(element) && !Number.isNaN(typed)) return void sender.set(typed);
    if (element.validity.badInput) refuse('That is not a number.');
    showKnown();
  };
  element.oninput = () => (isEdited = true);
  // Switching to another window also blurs the field, but must not send a half-typed number.
  element.onchange = element.onblur = () => isEdited && document.hasFocus() && submit();
  element.onkeydown = ({ key }) => void (key === 'Enter' && submit());
  return {
    elements: [element],
    show(state) {
      known = valueOf(state);
      element.placeholder = state.unit ? `Type a number, in ${state.unit}` : '';
      showKnown();
    },
    stepBy(change, min, max) {
      const from = sender.pending ?? known;
      if (typeof from !== 'number') return;
      element.valueAsNumber = Math.min(max, Math.max(min, Number((from + change).toFixed(6))));
      submit();
    },
  };
}
