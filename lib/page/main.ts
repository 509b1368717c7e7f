import type { PageUpdate, ProgramState } from '../api/page.js';
import { ignoringErrors } from '../common/error.js';
import { boardNowMs, setBoardClock } from './board-clock.js';
import { CardList, type Place } from './card-list.js';
import type { TimeSpan } from './chart.js';
import { byId, make, setText } from './dom.js';
import { follow, type Outage } from './feed.js';
import { showProgram, wholeRun } from './program-panel.js';

const REDRAW_MS = 200;
/** Only spans up to this long are redrawn on a timer. A longer one barely moves between the server's updates. */
const LONGEST_MOVING_SPAN_S = 60;
/** The filter is hidden when there are fewer cards than this. */
const FEW_CARDS = 6;

/** What a tab keeps when the browser reloads it. */
interface View {
  filter: string;
  span: string;
  places: Place[];
}

const [filter, span] = [byId('filter') as HTMLInputElement, byId('span') as HTMLSelectElement];
const list = new CardList();
let savedView: View | undefined;
let build: string | undefined;
let program: ProgramState | undefined;
/** The time at which the charts are frozen while the page is disconnected. */
let frozenAtMs: number | undefined;

function timeSpan(): TimeSpan {
  const endMs = program?.ending?.timeMs ?? frozenAtMs ?? boardNowMs();
  if (program && span.value === 'run')
    return wholeRun(
      program,
      [...list.cards.values()].map(({ chart }) => chart),
      endMs,
    );
  const labels: TimeSpan['labels'] = [
    `${span.selectedOptions[0].text} earlier`,
    program?.ending ? 'the end' : 'now',
  ];
  return { startMs: endMs - Number(span.value) * 1000, endMs, labels };
}

function showConnection(state: 'Live' | 'Connecting…' | 'Disconnected' | 'Ended', advice = ''): void {
  document.body.dataset.connection = state;
  setText(byId('connection'), state);
  setText(byId('advice'), advice && ` ${advice}`);
  list.surround({ isLive: state === 'Live' });
}

function adviceFor(outage: Exclude<Outage, 'hidden'>): string {
  if (typeof outage === 'object') return outage.refusal;
  if (program)
    return 'gpioline simulate is gone or does not answer. If you start it again, open the new address.';
  return outage === 'silent'
    ? 'These values may be out of date. Trying again…'
    : 'This address no longer works. Run "gpioline ctl page" on the board, and open the new address.';
}

function showBoard({
  id,
  location,
  simulated,
  lost_events: lost,
  problems,
}: Required<PageUpdate>['board']): void {
  document.title = `${id} · gpioline`;
  byId('icon-title').setAttribute('content', id);
  setText(byId('title'), id);
  setText(
    byId('subtitle'),
    [location, simulated && 'Simulated: no real line is touched'].filter(Boolean).join(' · '),
  );
  list.surround({ problems });
  const lines = [...problems, ...(lost > 0 ? [`edges lost: ${lost}`] : [])];
  if (byId('problems').textContent !== lines.join(''))
    byId('problems').replaceChildren(...lines.map((textContent) => make('li', { textContent })));
}

function showCount(): void {
  const [all, shown] = [list.cards.size, list.shownCount];
  filter.hidden = all < FEW_CARDS && filter.value === '';
  const none = program?.ending ? 'The program took no line.' : 'No line is held yet.';
  setText(byId('count'), all === 0 ? none : shown < all ? `${shown} of ${all} devices match.` : '');
}

function chooseFirstSpan({ board, program: isProgram }: PageUpdate): void {
  if (isProgram) span.prepend(new Option('Whole run', 'run'));
  document.body.classList.toggle('program', isProgram !== undefined);
  span.value = savedView?.span ?? '';
  // On the simulator the charts show one minute by default, since a trial by hand is over quickly.
  span.value ||= isProgram ? 'run' : board?.simulated ? '60' : '3600';
}

function show(update: PageUpdate): void {
  if (update.board) showBoard(update.board);
  if (update.program) showProgram((program = update.program));
  if (update.heldBack) list.surround({ heldBack: update.heldBack });
  list.take(update.cards, update.names);
  if (update.isPartial) return;
  showCount();
  showConnection(program?.canRunAgain === false ? 'Ended' : 'Live');
}

function updated(update: PageUpdate): boolean {
  if (build === undefined) chooseFirstSpan(update);
  // Reload after gpioline is upgraded, or a tablet on the wall would keep running the old page.
  if ((build ??= update.build) !== update.build) {
    location.reload();
    return false;
  }
  setBoardClock(update.nowMs);
  frozenAtMs = undefined;
  list.keepingPlace(() => show(update));
  if (savedView && !update.isPartial) {
    list.returnTo(savedView.places);
    savedView = undefined;
  }
  list.draw(timeSpan(), update.cards);
  return program?.canRunAgain !== false || update.isPartial;
}

function interrupted(outage: Outage): void {
  frozenAtMs ??= boardNowMs();
  if (outage === 'hidden') showConnection('Connecting…');
  else showConnection('Disconnected', adviceFor(outage));
}

function redraw(): void {
  if (!document.hidden) list.draw(timeSpan());
}

// A browser may have its storage turned off.
ignoringErrors(() => (savedView = JSON.parse(sessionStorage.getItem('view') ?? '') as View));
addEventListener('pagehide', () => {
  const view: View = { filter: filter.value, span: span.value, places: scrollY > 0 ? list.places() : [] };
  ignoringErrors(() => sessionStorage.setItem('view', JSON.stringify(savedView ?? view)));
});
history.scrollRestoration = 'manual';
list.filter((filter.value = savedView?.filter ?? ''));
filter.oninput = () => {
  list.filter(filter.value);
  showCount();
  scrollTo(0, 0);
  redraw();
};
span.onchange = redraw;
addEventListener('scrollend', redraw);
setInterval(() => Number(span.value) > LONGEST_MOVING_SPAN_S || redraw(), REDRAW_MS);
void follow({ updated, interrupted });
