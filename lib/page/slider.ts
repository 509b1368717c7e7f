import type { ExposedNumber } from '../api/kinds.js';
import type { CardState } from '../api/page.js';
import { make } from './dom.js';
import { followTouches, type Gesture } from './touch.js';
import { isUsable, LatestValue, together, type Control, type Link } from './widgets.js';
import { numberOf } from './words.js';

/**
 * Makes a slider, placed after the given buttons. A browser moves a slider as soon as a finger lands on it, so nothing
 * is sent until the touch is clearly not a scroll.
 */
export function withSlider(device: CardState, { label, command }: Link, ...buttons: Control[]): Control {
  const { min = 0, max = 1 } = device.exposes as ExposedNumber;
  const element = make('input', { type: 'range', min: '0', max: '100', ariaLabel: label });
  // A cover gets only the final position of a drag, since its motor would chase every point on the way.
  const followsDrag = device.exposes.kind !== 'cover';
  let [level, isMoved] = [min, false];
  /** The current touch gesture, or undefined while no finger is on the slider. */
  let gesture: Gesture | undefined;

  const showLevel = (): void => {
    if (isMoved) return;
    const shown = sender.pending ?? level;
    element.value = `${Math.round(((shown - min) / (max - min)) * 100)}`;
    element.ariaValueText = numberOf(device, shown);
  };
  const sender = new LatestValue((value) => command({ value }), showLevel);
  const settle = (isMeant: boolean): void => {
    const wasMoved = isMoved;
    isMoved = false;
    if (!wasMoved || !isMeant || !isUsable(element)) return showLevel();
    const value = Math.min(max, min + (element.valueAsNumber * (max - min)) / 100);
    element.ariaValueText = numberOf(device, value);
    void sender.set(value);
  };
  const onMove = (): void => {
    if (gesture === 'scroll') settle(false);
    else if (followsDrag && gesture !== 'undecided') settle(true);
  };
  element.oninput = () => {
    isMoved = true;
    onMove();
  };
  element.onchange = () => gesture === undefined && settle(true);
  // A drag that ends where it began gives no 'change'.
  element.onpointerup = ({ pointerType }) => pointerType === 'touch' || setTimeout(settle, 0, false);
  // A level that is still waiting must not undo a later Off or Stop.
  for (const each of buttons.flatMap(({ elements }) => elements))
    each.addEventListener('click', () => sender.cancel());
  followTouches(element, {
    changed(next) {
      gesture = next;
      if (isMoved) onMove();
    },
    lifted(last) {
      gesture = undefined;
      settle(last !== 'scroll');
    },
  });
  return together(...buttons, {
    elements: [element],
    show({ value }) {
      level = value ?? min;
      showLevel();
    },
  });
}
