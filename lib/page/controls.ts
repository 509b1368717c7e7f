// The control that fits each kind of device.
import type { ExposedThermostat } from '../api/kinds.js';
import type { CardState } from '../api/page.js';
import { make } from './dom.js';
import { withSlider } from './slider.js';
import { button, numberField, together, type Control, type Link } from './widgets.js';

/** The second click of a double click comes within this. */
const DOUBLE_CLICK_MS = 700;
/** A pulse that is longer than this, such as a watering, gets a button to end it. */
const LONG_PULSE_MS = 3000;
const TARGET_STEP = 0.5;

function wordButton({ label, command }: Link, text: string, className?: string): Control {
  return {
    elements: [button(text, `${text} ${label}`, () => command({ value: text.toLowerCase() }), className)],
  };
}

function switchFor({ label, command }: Link, onValue: 1 | 'resume' = 1): Control {
  let [isOn, waiting] = [false, 0];
  const countWaiting = (step: number): void => void (element.ariaBusy = `${(waiting += step) > 0}`);
  const element = button('', label, async () => {
    // A click while an on is still waiting, as for an interlock's gap, cancels that on.
    if (isOn || waiting > 0) return void command({ value: 0 });
    countWaiting(1);
    await command({ value: onValue });
    countWaiting(-1);
  });
  element.setAttribute('role', 'switch');
  return {
    elements: [element],
    show: ({ value }) => void (element.ariaChecked = `${(isOn = Boolean(value))}`),
  };
}

/**
 * Makes the button of a pulsed output. It ignores a click during the pulse, which would extend it or trigger a door
 * twice.
 */
function pushButtonFor({ label, command }: Link, pulseMs: number): Control {
  let [isOn, isSending, clickedAtMs] = [false, false, -Infinity];
  const push = button('Push', `Push ${label}`, async () => {
    if (isOn || isSending || performance.now() - clickedAtMs < DOUBLE_CLICK_MS) return;
    [isSending, clickedAtMs] = [true, performance.now()];
    await command({ value: 1 });
    isSending = false;
  });
  const stop = button('Stop', `Stop ${label}`, () => command({ value: 0 }));
  return {
    elements: pulseMs > LONG_PULSE_MS ? [push, stop] : [push],
    show: ({ value }) => push.classList.toggle('down', (isOn = value === 1)),
  };
}

function thermostatControls(link: Link, { min, max, unit = '' }: ExposedThermostat): Control {
  const { label, command, refuse } = link;
  const field = numberField(
    `Target of ${label}`,
    ({ target }) => target,
    (target) => command({ target }),
    refuse,
  );
  const lower = button('−', `Lower the target of ${label}`, () => field.stepBy(-TARGET_STEP, min, max));
  const raise = button('+', `Raise the target of ${label}`, () => field.stepBy(TARGET_STEP, min, max));
  const caption = make('span', { textContent: unit ? `Target, ${unit}` : 'Target' });
  return together(switchFor(link), { elements: [caption, lower] }, field, { elements: [raise] });
}

/** Makes a device's control, or gives undefined if the device cannot be set. */
export function controlFor(state: CardState, link: Link): Control | undefined {
  const { exposes, pulse_ms: pulseMs } = state;
  if (!exposes.settable) return undefined;
  switch (exposes.kind) {
    case 'switch':
      return pulseMs === undefined ? switchFor(link) : pushButtonFor(link, pulseMs);
    case 'number':
      if (exposes.min === undefined || exposes.max === undefined)
        return numberField(
          link.label,
          ({ value }) => value,
          (value) => link.command({ value }),
          link.refuse,
        );
      if (exposes.stops) return withSlider(state, link, wordButton(link, 'Stop'));
      return withSlider(state, link, ...(exposes.off === 0 ? [switchFor(link, 'resume')] : []));
    case 'cover': {
      const buttons = [
        wordButton(link, 'Open', 'upward'),
        wordButton(link, 'Stop', 'halt'),
        wordButton(link, 'Close', 'downward'),
      ];
      return exposes.shares ? withSlider(state, link, ...buttons) : together(...buttons);
    }
    case 'thermostat':
      return thermostatControls(link, exposes);
  }
}
