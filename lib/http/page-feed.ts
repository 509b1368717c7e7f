// Keeps open pages up to date. It uses WebSockets, since a browser's tabs share only six HTTP connections to a host.
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { HEARTBEAT_MS, type CardUpdate, type PageSource, type PageUpdate, type Point } from '../api/page.js';
import { HISTORY_SIZE } from '../common/history.js';
import { within } from '../common/within.js';
import { fairTurn } from '../system/turns.js';

const MAX_PAGES = 32;
const TRY_AGAIN_LATER = 1013;
/** Changes that come faster than this share an update. */
const PACE_MS = 50;
/**
 * A page that does not answer for this long is dropped, since a phone that leaves the network never closes its
 * connection.
 */
const SILENCE_MS = 30_000;
const LAST_WORD_MS = 1000;
/** An update takes no more cards once it has this many chart points, so that building it delays no timer. */
const MAX_POINTS = 1000;
const POINTS_FOR_A_CARD = 20;

type Summary = Pick<PageUpdate, 'names' | 'board' | 'heldBack' | 'program'>;

function summaryOf(source: PageSource): Summary {
  const { id, location, simulated, lost_events, problems, failing_devices: failing } = source.health();
  return {
    names: source.names(),
    // Skip the failing devices' problems, which come first in the list, since their cards show them.
    board: { id, location, simulated, lost_events, problems: problems.slice(failing.length) },
    heldBack: source.heldBack?.(),
    program: source.program?.(),
  };
}

/** The updates for one page. Only one is in flight at a time, so a slow page gets fewer updates and never falls behind. */
class Feed {
  readonly #socket: WebSocket;
  readonly #source: PageSource;
  readonly #build: string;
  /** The cards that have changed, in the order of their changes. */
  readonly #changed = new Set<string>();
  /** How much of each card's history the page has. */
  readonly #sent = new Map<string, { history: object; added: number }>();
  readonly #sentSummary = new Map<string, string>();
  #hasNews = true;
  #isLast = false;
  /** Ends the wait for news. */
  #wake: (() => void) | undefined;

  constructor(socket: WebSocket, source: PageSource, build: string) {
    [this.#socket, this.#source, this.#build] = [socket, source, build];
  }

  note(name: string | undefined): void {
    if (name !== undefined) this.#changed.add(name);
    this.#hasNews = true;
    this.#wake?.();
    this.#wake = undefined;
  }

  /** Makes `run` end once the page is up to date. */
  finish(): void {
    this.#isLast = true;
    this.note(undefined);
  }

  async run(): Promise<void> {
    const socket = this.#socket;
    let answered: ((isOpen: boolean) => void) | undefined;
    socket.on('message', () => answered?.(true)).on('close', () => answered?.(false));
    while (socket.readyState === socket.OPEN && (this.#hasNews || !this.#isLast)) {
      if (!this.#hasNews) await within(HEARTBEAT_MS, new Promise<void>((resolve) => (this.#wake = resolve)));
      await fairTurn();
      if (socket.readyState !== socket.OPEN) break;
      const answer = new Promise<boolean>((resolve) => (answered = resolve));
      const update = this.#update();
      socket.send(JSON.stringify(update));
      if (!(await within(SILENCE_MS, answer))) break;
      if (!update.isPartial) await new Promise((resolve) => setTimeout(resolve, PACE_MS));
    }
    socket.terminate();
  }

  #update(): PageUpdate {
    const summary = summaryOf(this.#source);
    const names = new Set(summary.names);
    for (const name of this.#sent.keys()) if (!names.has(name)) this.#sent.delete(name);
    for (const name of names) if (!this.#sent.has(name)) this.#changed.add(name);

    const cards: CardUpdate[] = [];
    let room = MAX_POINTS;
    for (const name of this.#changed) {
      if (room <= 0) break;
      this.#changed.delete(name);
      const card = this.#cardUpdate(name);
      if (card) cards.push(card);
      room -= POINTS_FOR_A_CARD + (card?.points.length ?? 0);
    }
    this.#hasNews = this.#changed.size > 0;
    const isPartial = this.#sent.size < names.size;
    return { build: this.#build, nowMs: Date.now(), cards, isPartial, ...this.#newsIn(summary) };
  }

  #cardUpdate(name: string): CardUpdate | undefined {
    const card = this.#source.card(name);
    if (!card) return undefined;
    const { history, toValue } = card.past;
    const [added, sent] = [history.size + history.forgotten, this.#sent.get(name)];
    const isFresh = sent?.history !== history;
    const points = history
      .latest(isFresh ? HISTORY_SIZE : added - sent.added)
      .reverse()
      .map(({ timeMs, value }): Point => [timeMs, Number.isNaN(value) ? null : toValue(value)]);
    this.#sent.set(name, { history, added });
    return { state: card.state, points, isFresh };
  }

  #newsIn(summary: Summary): Summary {
    const news = Object.entries(summary).filter(([key, value]) => {
      const [before, now] = [this.#sentSummary.get(key), JSON.stringify(value)];
      this.#sentSummary.set(key, now);
      return now !== before;
    });
    return Object.fromEntries(news);
  }
}

export class PageFeeds {
  readonly #source: PageSource;
  readonly #build: string;
  /** `maxPayload` is tiny, since a page sends only empty acknowledgements. */
  readonly #server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: 1 });
  readonly #running = new Map<Feed, Promise<unknown>>();

  constructor(source: PageSource, build: string) {
    this.#source = source;
    this.#build = build;
    source.onChange((name) => {
      for (const feed of this.#running.keys()) feed.note(name);
    });
  }

  add(request: IncomingMessage, connection: Duplex, head: Buffer): void {
    this.#server.handleUpgrade(request, connection, head, (socket) => {
      socket.on('error', () => undefined);
      if (this.#running.size >= MAX_PAGES)
        return socket.close(TRY_AGAIN_LATER, `${MAX_PAGES} pages are open already, which is the limit.`);
      const feed = new Feed(socket, this.#source, this.#build);
      socket.on('close', () => feed.finish());
      this.#running.set(
        feed,
        feed.run().finally(() => this.#running.delete(feed)),
      );
    });
  }

  get count(): number {
    return this.#running.size;
  }

  /** Gives the open pages a moment to get the last changes. */
  async finish(): Promise<void> {
    for (const feed of this.#running.keys()) feed.finish();
    await within(LAST_WORD_MS, Promise.all(this.#running.values()));
  }
}
