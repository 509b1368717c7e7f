// Switches, sliders and contacts. Each shows what the service last said, and never what was merely asked.
import type { DeviceState } from '../api/device.js';
import type { ExposedCover, ExposedNumber } from '../api/kinds.js';
import { put, sleep } from './service.js';

/** Longer than the usual debounce, so that a quick tap counts. */
const SHORTEST_PRESS_MS = 100;

export interface Control {
  elements: HTMLElement[];
  show(state: DeviceState): void;
}

/** Shows a request's failure beside its device. */
export type Attempt = (request: Promise<void>) => Promise<void>;

export type ControlMaker = (device: DeviceState, attempt: Attempt) => Control;

/** The `disabled` attribute is not used, since it would take the keyboard's focus away each time the connection drops. */
function isUsable(element: HTMLElement): boolean {
  return element.getAttribute('aria-disabled') !== 'true';
}

function button(text: string, label: string): HTMLButtonElement {
  const element = document.createElement('button');
  element.textContent = text;
  element.setAttribute('aria-label', label);
  return element;
}

function together(...controls: Control[]): Control {
  return {
    elements: controls.flatMap(({ elements }) => elements),
    show: (state) => controls.forEach((control) => control.show(state)),
  };
}

/** A button that sends one word. */
function wordFor({ name, label = name }: DeviceState, attempt: Attempt, text: string): Control {
  const element = button(text, `${text} ${label}`);
  element.onclick = () => isUsable(element) && attempt(put('devices', name, { value: text.toLowerCase() }));
  return { elements: [element], show: () => undefined };
}

export function switchFor({ name, label = name }: DeviceState, attempt: Attempt): Control {
  const element = button('', label);
  let [isOn, waiting] = [false, 0];
  const countWaiting = (step: number): void => element.setAttribute('aria-busy', `${(waiting += step) > 0}`);
  element.setAttribute('role', 'switch');
  element.onclick = async () => {
    if (!isUsable(element)) return;
    // A click on one that waits for an interlock takes that back.
    const value = isOn || waiting > 0 ? 0 : 1;
    countWaiting(value);
    await attempt(put('devices', name, { value }));
    countWaiting(-value);
  };
  return {
    elements: [element],
    show: ({ value }) => element.setAttribute('aria-checked', `${(isOn = value === 1)}`),
  };
}

export function sliderFor({ name, label = name, exposes }: DeviceState, attempt: Attempt): Control {
  const { min = 0, max = 1 } = exposes as ExposedNumber;
  const element = Object.assign(document.createElement('input'), { type: 'range', min: '0', max: '100' });
  let [level, isSending] = [0, false];
  const showLevel = (): void => void (element.value = `${Math.round(((level - min) / (max - min)) * 100)}`);
  element.setAttribute('aria-label', label);
  // A cover would chase every point that the finger passes, so it is sent only where that comes to rest.
  const event = exposes.kind === 'cover' ? 'onchange' : 'oninput';
  element[event] = async () => {
    if (!isUsable(element)) return showLevel();
    if (isSending) return;
    // One request at a time, so that the last position wins.
    isSending = true;
    for (let sent; sent !== element.valueAsNumber;) {
      sent = element.valueAsNumber;
      const value = Math.min(max, min + (sent * (max - min)) / 100);
      await attempt(put('devices', name, { value }).then(() => void (level = value)));
    }
    isSending = false;
    showLevel();
  };
  const show = ({ value }: DeviceState): void => {
    level = value ?? min;
    if (!isSending && !element.matches(':active')) showLevel();
  };
  return { elements: [element], show };
}

/** For a number with no range, or a target. It sends what was typed when the field is left, or at Enter. */
export function fieldFor(
  { name, label = name }: DeviceState,
  attempt: Attempt,
  field: 'value' | 'target' = 'value',
): Control {
  const element = Object.assign(document.createElement('input'), { type: 'number', step: 'any' });
  element.setAttribute('aria-label', field === 'target' ? `Target of ${label}` : label);
  element.onchange = () => {
    const typed = element.valueAsNumber;
    if (isUsable(element) && !Number.isNaN(typed)) void attempt(put('devices', name, { [field]: typed }));
  };
  const show = (state: DeviceState): void => {
    if (document.activeElement !== element) element.value = `${state[field] ?? ''}`;
  };
  return { elements: [element], show };
}

export function servoControls(device: DeviceState, attempt: Attempt): Control {
  return together(sliderFor(device, attempt), wordFor(device, attempt, 'Stop'));
}

export function coverControls(device: DeviceState, attempt: Attempt): Control {
  const words = ['Open', 'Stop', 'Close'].map((text) => wordFor(device, attempt, text));
  return together(...((device.exposes as ExposedCover).shares ? [sliderFor(device, attempt)] : []), ...words);
}

export function thermostatControls(device: DeviceState, attempt: Attempt): Control {
  return together(fieldFor(device, attempt, 'target'), switchFor(device, attempt));
}

export function contactFor({ name, label = name }: DeviceState, attempt: Attempt): Control {
  const [press, latch] = [button('Press', `Press ${label}`), button('Latch', `Latch ${label}`)];
  let [isClosed, isDown, unfinishedPresses] = [false, false, 0];
  let queue = Promise.resolve();
  const send = (closed: boolean, thenWaitMs = 0): Promise<void> =>
    (queue = queue.then(() => attempt(put('contacts', name, { closed }))).then(() => sleep(thenWaitMs)));
  const showLatch = (): void => latch.setAttribute('aria-pressed', `${isClosed && unfinishedPresses === 0}`);
  const hold = (down: boolean): void => {
    if (down === isDown || (down && !isUsable(press))) return;
    press.classList.toggle('down', (isDown = down));
    const sent = send(down, SHORTEST_PRESS_MS);
    if (down) unfinishedPresses++;
    else void sent.then(() => [unfinishedPresses--, showLatch()]);
  };
  const onKey = (event: KeyboardEvent): void => {
    if (event.key !== ' ' && event.key !== 'Enter') return;
    event.preventDefault();
    hold(event.type === 'keydown');
  };
  press.onpointerdown = (event) => {
    if (event.button !== 0) return;
    press.setPointerCapture(event.pointerId);
    hold(true);
  };
  press.onpointerup = press.onpointercancel = press.onblur = () => hold(false);
  press.onkeydown = press.onkeyup = onKey;
  // A long touch would open a menu.
  press.oncontextmenu = (event) => event.preventDefault();
  // A screen reader sends only a click.
  press.onclick = ({ detail }) => detail === 0 && [true, false].forEach(hold);
  latch.onclick = () => isUsable(latch) && send(!isClosed);
  const show = ({ closed = false }: DeviceState): void => {
    isClosed = closed;
    showLatch();
  };
  return { elements: [press, latch], show };
}
