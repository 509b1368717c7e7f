// Tells a finger that means a control from one that is only scrolling past it.

/** A finger that has moved less than this many pixels is still tapping. */
const SLOP = 10;
/** A touch this soon after a scroll was meant to stop it. */
const SETTLING_MS = 150;

export type Gesture = 'undecided' | 'sideways' | 'scroll';

let scrolledAtMs = -Infinity;
addEventListener('scroll', () => (scrolledAtMs = performance.now()), { passive: true });

export interface TouchListener {
  /** Is called when the finger comes down, and again when it is clear where it is going. */
  changed(gesture: Gesture): void;
  /** The gesture of a tap is still undecided. */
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
  // The browser says in this way that it has taken the touch for a scroll.
  element.addEventListener('pointercancel', () => listener.changed((gesture = 'scroll')));
}
