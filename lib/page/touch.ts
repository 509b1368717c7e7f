// Distinguishes a touch that operates a control from one that only scrolls past it.

/** A finger that has moved less than this many pixels is still tapping. */
const SLOP = 10;
/** A touch this soon after a scroll was meant to stop it. */
const SETTLING_MS = 150;

export type Gesture = 'undecided' | 'sideways' | 'scroll';

let scrolledAtMs = -Infinity;
addEventListener('scroll', () => (scrolledAtMs = performance.now()), { passive: true });

interface TouchListener {
  /** Called when the finger comes down, and again when its direction is clear. */
  changed(gesture: Gesture): void;
  /** Called when the finger lifts. For a tap, the gesture is still `'undecided'`. */
  lifted(gesture: Gesture): void;
}

export function followTouches(element: HTMLElement, listener: TouchListener): void {
  let [gesture, start]: [Gesture, Touch | undefined] = ['undecided', undefined];
  const on = (name: `touch${'start' | 'move' | 'end' | 'cancel'}`, take: (touch: Touch) => void): void =>
    element.addEventListener(name, ({ changedTouches: [touch] }) => take(touch), { passive: true });
  on('touchstart', (touch) => {
    start = touch;
    listener.changed((gesture = performance.now() - scrolledAtMs < SETTLING_MS ? 'scroll' : 'undecided'));
  });
  on('touchmove', ({ screenX, screenY }) => {
    if (gesture !== 'undecided' || !start) return;
    const [across, down] = [Math.abs(screenX - start.screenX), Math.abs(screenY - start.screenY)];
    if (Math.max(across, down) > SLOP) listener.changed((gesture = across > down ? 'sideways' : 'scroll'));
  });
  on('touchend', () => listener.lifted(gesture));
  on('touchcancel', () => listener.lifted('scroll'));
  // The browser fires 'pointercancel' when it takes the touch over for scrolling.
  element.addEventListener('pointercancel', () => listener.changed((gesture = 'scroll')));
}
