// The controls that play the outside world on the simulator: a contact, a knob, a card, a remote's key or a reading.
import type { CardState } from '../api/page.js';
import { make, sleep } from './dom.js';
import { followTouches } from './touch.js';
import { button, isUsable, numberField, numberInput, together, type Control, type Link } from './widgets.js';

/** A press and the pause after it last this much longer than the input's debounce, so that a quick tap counts. */
const MARGIN_MS = 100;
/** A finger that rests for this long is holding the button, and not about to scroll. */
const HOLD_MS = 400;

/** The releases that must go out if the page is closed or reloaded now. */
const owedReleases = new Set<() => unknown>();
addEventListener('pagehide', () => owedReleases.forEach((release) => release()));

/** Calls `hold` as a mouse, a finger, a key or a screen reader presses and releases the button. */
function followPresses(element: HTMLElement, hold: (down: boolean) => void): void {
  const tap = (): void => [true, false].forEach((down) => hold(down));
  let timer: number | undefined;
  followTouches(element, {
    changed(gesture) {
      clearTimeout(timer);
      if (gesture === 'undecided') timer = setTimeout(hold, HOLD_MS, true);
      else if (gesture === 'scroll') hold(false);
    },
    lifted(gesture) {
      clearTimeout(timer);
      if (gesture === 'undecided') tap();
      else hold(false);
    },
  });
  element.onpointerdown = ({ button: which, pointerId, pointerType }) => {
    if (which !== 0 || pointerType === 'touch') return;
    element.setPointerCapture(pointerId);
    hold(true);
  };
  element.onpointerup = ({ pointerType }) => pointerType === 'touch' || hold(false);
  element.onblur = () => hold(false);
  element.onkeydown = element.onkeyup = (event) => {
    if (event.key !== ' ' && event.key !== 'Enter') return;
    event.preventDefault();
    hold(event.type === 'keydown');
  };
  // A long touch would open a menu.
  element.oncontextmenu = (event) => event.preventDefault();
  // A screen reader sends only a click.
  element.onclick = ({ detail }) => void (detail === 0 && tap());
}

function contactFor({ label, operate }: Link): Control {
  let [isClosed, isDown, unfinishedPresses, shortestMs] = [false, false, 0, MARGIN_MS];
  let queue: Promise<unknown> = Promise.resolve();
  const send = (closed: boolean): Promise<unknown> => {
    const sent = queue.then(() => operate({ closed }));
    queue = sent.then(() => sleep(shortestMs));
    return sent;
  };
  const release = (): unknown => operate({ closed: false });
  const press = make('button', { textContent: 'Press', ariaLabel: `Press ${label}` });
  const latch = button('Latch', `Latch ${label}`, () => send(!isClosed));
  const showLatch = (): void => void (latch.ariaPressed = `${isClosed && unfinishedPresses === 0}`);
  const finishPress = (): void => {
    if (--unfinishedPresses === 0) owedReleases.delete(release);
    showLatch();
  };
  followPresses(press, (down) => {
    if (down === isDown || (down && !isUsable(press))) return;
    press.classList.toggle('down', (isDown = down));
    void send(down);
    if (!down) return void queue.then(finishPress);
    unfinishedPresses++;
    owedReleases.add(release);
  });
  return {
    elements: [press, latch],
    show({ closed = false, debounce_ms: debounceMs = 0 }) {
      [isClosed, shortestMs] = [closed, debounceMs + MARGIN_MS];
      showLatch();
    },
  };
}

/** Makes number fields and a button that sends them. `fields` maps each caption to its initial value. */
function numbersFor(
  link: Link,
  fields: Record<string, string>,
  action: string,
  toBody: (numbers: number[]) => object,
): Control {
  const inputs = Object.keys(fields).map((caption) =>
    numberInput(`${caption} for ${link.label}`, fields[caption]),
  );
  const send = button(action, `${action} for ${link.label}`, () =>
    link.operate(toBody(inputs.map(({ valueAsNumber }) => valueAsNumber))),
  );
  for (const input of inputs) input.onkeydown = ({ key }) => void (key === 'Enter' && send.click());
  return {
    elements: [
      ...Object.keys(fields).map((caption, index) => make('label', {}, caption, inputs[index])),
      send,
    ],
  };
}

function readerFor(link: Link): Control {
  const keys = [...'1234567890*#'].map((key) =>
    button(key, `Key ${key} of ${link.label}`, () => link.operate({ key })),
  );
  return together(
    numbersFor(link, { Facility: '12', Card: '3456' }, 'Show card', ([facility, card]) => ({
      facility,
      card,
    })),
    { elements: [make('div', { className: 'keypad' }, ...keys)] },
  );
}

export function simControlFor({ sim_control: control, unit }: CardState, link: Link): Control | undefined {
  const { label, operate, refuse } = link;
  const failure = unit === 'm' ? 'No echo' : 'Fail';
  switch (control) {
    case undefined:
      return undefined;
    case 'contact':
      return contactFor(link);
    case 'knob':
      return {
        elements: [
          button('Down', `Turn ${label} down`, () => operate({ steps: -1 }), 'leftward'),
          button('Up', `Turn ${label} up`, () => operate({ steps: 1 }), 'rightward'),
        ],
      };
    case 'reader':
      return readerFor(link);
    case 'remote':
      return numbersFor(link, { Address: '0', Key: '1' }, 'Send key', ([address, command]) => ({
        address,
        command,
      }));
    case 'reading':
      return together(
        numberField(
          `Reading of ${label}`,
          ({ value }) => value,
          (reading) => operate({ reading }),
          refuse,
        ),
        { elements: [button(failure, `${failure}: ${label}`, () => operate({ reading: null }))] },
      );
  }
}
