import { phrasesOf } from '../../api/phrases.js';
import type { Watcher } from '../../api/transport.js';
import type { Fleet } from './fleet.js';
import type { KnownBoard } from './known-board.js';

const SILENCE_CHECK_MS = 2000;

/** Reports the present values and then each change, as `GET /events` does. It returns a function that stops the watch. */
export function watchFleet(fleet: Fleet, names: readonly string[], watcher: Watcher): () => void {
  /** What the watcher was last told of each device of each board. */
  const told = new Map<KnownBoard, Map<string, string>>();

  const tell = (board: KnownBoard, name: string, eventType?: string): void => {
    const whole = `${board.id}/${name}`;
    if (names.length > 0 && !names.includes(whole)) return;
    const ofBoard = told.get(board) ?? new Map<string, string>();
    told.set(board, ofBoard);
    if (!board.device(name)) {
      if (ofBoard.delete(name)) watcher.removed?.({ name: whole, time: new Date().toISOString() });
      return;
    }
    const state = board.state(name);
    // A button's event comes just before its state, so the value is taken from the event.
    if (eventType === 'press' || eventType === 'hold' || eventType === 'release')
      state.value = Number(eventType !== 'release');
    const news = `${state.value} ${state.stale} ${phrasesOf(state).join()}`;
    // A new board's info arrives before its values. Wait for them, rather than report its devices as unknown.
    const isEarly = state.value === null && state.stale && !ofBoard.has(name) && isLive;
    if (isEarly || (!eventType && ofBoard.get(name) === news)) return;
    ofBoard.set(name, news);
    watcher.changed({ ...state, time: new Date().toISOString(), event_type: eventType });
  };
  const onChange = (board: KnownBoard, name?: string, eventType?: string): void => {
    const changed =
      name === undefined ? new Set([...board.names, ...(told.get(board)?.keys() ?? [])]) : [name];
    for (const each of changed) tell(board, each, eventType);
  };

  let isLive = false;
  watcher.opened?.();
  for (const board of fleet.boards) onChange(board);
  isLive = true;
  fleet.on('change', onChange);
  // No message says that a board has fallen silent, so a timer looks for that.
  const timer = setInterval(() => {
    for (const board of told.keys()) if (board.status === 'silent') onChange(board);
  }, SILENCE_CHECK_MS);
  return () => {
    clearInterval(timer);
    fleet.off('change', onChange);
  };
}
