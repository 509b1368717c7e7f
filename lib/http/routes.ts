// Translates HTTP into calls on a board, and decides nothing.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BoardApi } from '../api/board-api.js';
import { BoardError } from '../api/errors.js';
import { offValueOf } from '../api/kinds.js';
import { SENT_AT_HEADER } from '../api/page.js';
import { show, toBoolean, toChoice, toInteger, toRecord } from '../common/arguments.js';
import { HISTORY_SIZE } from '../common/history.js';
import { fairTurn } from '../system/turns.js';
import { answer, answerList, answerText, refuse } from './answers.js';
import { jsonOfBody, readBody, type Body } from './body.js';
import { EventStreams } from './event-streams.js';
import { RememberedAnswers } from './idempotency.js';
import { formatMetrics, METRICS_TYPE } from './metrics.js';
import { SIMULATED_HEADER } from './socket-path.js';

interface Arrival {
  request: IncomingMessage;
  response: ServerResponse;
  via: string;
  /** Only a `PUT` has a body. */
  body: Body | undefined;
  sentAtMs: number;
}

interface Call extends Arrival {
  name: string;
  query: URLSearchParams | undefined;
}

interface Route {
  /** Whether the route is refused on the page's port, even with the token. */
  isSocketOnly?: boolean;
  parameters?: readonly string[];
  /** Gives the JSON of the answer, or undefined if the route has sent its own answer. */
  run(call: Call): unknown;
}

function decode(segment: string): string {
  try {
    return segment.includes('%') ? decodeURIComponent(segment) : segment;
  } catch {
    throw new BoardError('invalid_argument', `${show(segment)} is not properly percent-encoded`);
  }
}

/** Parses a query and refuses unknown parameters, since a misspelt `dry_run` must not switch anything. */
function parseQuery(text: string, known: readonly string[] = []): URLSearchParams {
  const query = new URLSearchParams(text);
  const stray = [...query.keys()].find((key) => key !== 'token' && !known.includes(key));
  if (stray !== undefined)
    throw new BoardError('invalid_argument', `this route has no parameter ${show(stray)}`);
  return query;
}

/** Whether a flag is present in the query. A value such as `dry_run=false` is refused, rather than taken for true. */
function hasFlag(query: URLSearchParams | undefined, name: string): boolean {
  if (!query?.has(name)) return false;
  toChoice(query.get(name) || 'true', name, ['true', '1']);
  return true;
}

/**
 * Refuses an old client's command for a device whose off is not 0. The first releases of `ctl` and `mcp` take 0 to mean
 * off for every device, and `mcp` sends it when a reservation ends. That would close a cover, or invent a reading.
 * Those clients send no Host header, whereas HTTP libraries all do.
 */
function requireUnderstood(request: IncomingMessage, board: BoardApi, name: string): void {
  const state = request.headers.host === undefined ? board.stateIfPresent(name) : undefined;
  if (!state?.exposes.settable || offValueOf(state.exposes) === 0) return;
  const advice = 'upgrade gpioline where it runs, or if it is your own, send a Host header';
  throw new BoardError(
    'unsupported',
    `${name} is a ${state.type}, which this client is too old to set: ${advice}`,
  );
}

/** Gives the earliest time at which a command can have been sent. The client's header can only make that time earlier. */
function earliestSending({ headers }: IncomingMessage, sentAtMs: number): number {
  const ageMs = SENT_AT_HEADER in headers ? Date.now() - Number(headers[SENT_AT_HEADER]) : 0;
  return ageMs > 0 ? Math.min(sentAtMs, performance.now() - ageMs) : sentAtMs;
}

export class Routes {
  readonly #board: BoardApi;
  readonly #streams: EventStreams;
  readonly #remembered = new RememberedAnswers();
  readonly #byPath: Map<string, Partial<Record<string, Route>>>;
  #started: Promise<void> | undefined;
  #closed: BoardError | undefined;

  constructor(board: BoardApi) {
    this.#board = board;
    this.#streams = new EventStreams(board);
    this.#byPath = new Map(
      Object.entries<Record<string, Route>>({
        '/devices': { GET: { run: ({ response }) => answerList(response, board.list()) } },
        '/devices/': {
          GET: { run: ({ name }) => board.state(name) },
          PUT: { parameters: ['dry_run'], run: (call) => this.#set(call) },
          DELETE: { run: (call) => this.#release(call) },
        },
        '/contacts/': { PUT: { run: (call) => this.#press(call) } },
        '/events': { GET: { parameters: ['name', 'history'], run: (call) => this.#watch(call) } },
        '/health': { GET: { parameters: ['strict'], run: (call) => this.#health(call) } },
        '/metrics': {
          GET: {
            run: ({ response }) =>
              answerText(response, formatMetrics(board.health(), board.list()), 200, METRICS_TYPE),
          },
        },
      }),
    );
  }

  /** Adds a route that only some servers have. A path that ends in "/" is followed by a device's name. */
  add(path: string, methods: Record<string, Route>): void {
    this.#byPath.set(path, methods);
  }

  /** Makes requests wait until the returned function is called. */
  holdRequests(): () => void {
    let release: () => void;
    this.#started = new Promise((resolve) => (release = resolve));
    return () => {
      this.#started = undefined;
      release();
    };
  }

  /**
   * Serves a request. `via` is its source for the audit log, and `sentAt` the earliest time at which it can have been
   * sent.
   */
  handle(
    request: IncomingMessage,
    response: ServerResponse,
    via: string,
    sentAt: number | Promise<number> = performance.now(),
  ): void {
    // Read the body before any wait. Node.js discards it when the client disconnects, and an off must still be carried
    // out.
    if (request.method === 'PUT')
      readBody(request, (body) => void this.#serve(request, response, via, sentAt, body));
    else void this.#serve(request, response, via, sentAt, undefined);
  }

  /** Ends the event streams, and refuses every later request with this error. */
  close(refusal: BoardError): void {
    this.#closed = refusal;
    this.#streams.endAll();
  }

  /** Each `await` here is skipped when it is not needed, since it would add to a command's latency. */
  async #serve(
    request: IncomingMessage,
    response: ServerResponse,
    via: string,
    sentAt: number | Promise<number>,
    body: Body | undefined,
  ): Promise<void> {
    const sentAtMs = typeof sentAt === 'number' ? sentAt : await sentAt;
    if (this.#started) await this.#started;
    // A pipelined read waits until the earlier answers have been sent, so that answers cannot pile up in memory.
    if ((request.method === 'GET' || request.method === 'HEAD') && !response.socket)
      await new Promise((resolve) => response.once('socket', resolve));
    const turn = fairTurn();
    if (turn) await turn;
    try {
      const result = await this.#dispatch({ request, response, via, body, sentAtMs });
      if (result !== undefined) answer(response, result);
    } catch (error) {
      refuse(response, error);
    }
  }

  #dispatch({ request, response, via, body, sentAtMs }: Arrival): unknown {
    if (this.#closed) throw this.#closed;
    if (request.headers[SIMULATED_HEADER] && !this.#board.health().simulated)
      throw new BoardError(
        'not_simulated',
        'this service drives real lines, and the command was for the simulator',
      );
    const { url = '', method = '' } = request;
    const [, path = '', segment, query] = /^(\/[^/?]*\/?)([^?]*)(?:\?(.*))?$/.exec(url) ?? [];
    const methods = this.#byPath.get(path.endsWith('/') && !segment ? path.slice(0, -1) : path);
    if (!methods)
      throw new BoardError(
        'no_such_route',
        `there is no route ${show(url.split('?')[0])}; try /devices, /events or /health`,
      );
    const route = methods[method === 'HEAD' ? 'GET' : method];
    if (!route) {
      const allowed = [...Object.keys(methods), ...(methods.GET ? ['HEAD'] : [])].join(', ');
      response.setHeader('Allow', allowed);
      throw new BoardError('wrong_method', `this route takes ${allowed}, not ${method}`);
    }
    if (route.isSocketOnly && via !== 'socket')
      throw new BoardError('forbidden', `${path} can be asked for only on the service's socket`);
    // The fields are written out, since spreading an object takes microseconds on Node.js 20.
    const [name, parameters] = [decode(segment), query ? parseQuery(query, route.parameters) : undefined];
    return route.run({ request, response, via, body, sentAtMs, name, query: parameters });
  }

  #set({ request, body, name, query, via, sentAtMs }: Call): unknown {
    const command = jsonOfBody(body);
    requireUnderstood(request, this.#board, name);
    const delivery = {
      sentAtMs: earliestSending(request, sentAtMs),
      isAwaited: () => request.socket.readable,
    };
    if (hasFlag(query, 'dry_run'))
      return { ...this.#board.check(name, command, via, delivery), dry_run: true };
    const key = request.headers['idempotency-key'] as string | undefined;
    const carryOut = (): Promise<unknown> => this.#board.set(name, command, via, delivery);
    return key === undefined ? carryOut() : this.#remembered.once(key, name, command, carryOut);
  }

  #health({ response, query }: Call): void {
    const health = this.#board.health();
    answer(response, health, hasFlag(query, 'strict') && health.status !== 'ok' ? 503 : 200);
  }

  #release({ name, via }: Call): unknown {
    this.#board.release(name, via);
    return { name, released: true };
  }

  #press({ body, name }: Call): unknown {
    const { closed } = toRecord(jsonOfBody(body), 'field', ['closed']);
    return this.#board.press(name, toBoolean(closed, 'closed'));
  }

  #watch({ response, query }: Call): void {
    const historySize = toInteger(Number(query?.get('history') ?? 0), 'history', 0, HISTORY_SIZE);
    this.#streams.add(response, query?.getAll('name') ?? [], historySize);
  }
}
