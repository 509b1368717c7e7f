// Switches, sliders and contacts. Each shows what the service last said, and never what was merely asked.
import type { DeviceState } from '../api/device.js';
import type { ExposedNumber } from '../api/kinds.js';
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

export function switchFor({ name }: DeviceState, attempt: Attempt): Control {
  const element = button('', name);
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

export function sliderFor({ name, exposes }: DeviceState, attempt: Attempt): Control {
  const { min = 0, max = 1 } = exposes as ExposedNumber;
  const element = Object.assign(document.createElement('input'), { type: 'range', min: '0', max: '100' });
  let [level, isSending] = [0, false];
  const showLevel = (): void => void (element.value = `${Math.round(((level - min) / (max - min)) * 100)}`);
  element.setAttribute('aria-label', name);
  element.oninput = async () => {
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
    if (!isSending) showLevel();
  };
  return { elements: [element], show };
}

/** For a number with no range. It sends what was typed when the field is left, or at Enter. */
export function fieldFor({ name }: DeviceState, attempt: Attempt): Control {
  const element = Object.assign(document.createElement('input'), { type: 'number', step: 'any' });
  element.setAttribute('aria-label', name);
  element.onchange = () => {
    const value = element.valueAsNumber;
    if (isUsable(element) && !Number.isNaN(value)) void attempt(put('devices', name, { value }));
  };
  const show = ({ value }: DeviceState): void => {
    if (document.activeElement !== element) element.value = `${value ?? ''}`;
  };
  return { elements: [element], show };
}

export function contactFor({ name }: DeviceState, attempt: Attempt): Control {
  const [press, latch] = [button('Press', `Press ${name}`), button('Latch', `Latch ${name}`)];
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
