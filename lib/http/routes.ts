// Translates HTTP into calls on a board, and decides nothing.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BoardApi } from '../board/model/api.js';
import { HISTORY_SIZE } from '../board/model/history.js';
import { Refusal } from '../board/model/refusal.js';
import { show, toBoolean, toChoice, toInteger, toRecord } from '../common/arguments.js';
import { answer, refuse } from './answers.js';
import { readJson } from './body.js';
import { SIMULATED_HEADER } from './socket-path.js';
import { Watchers } from './watchers.js';

interface Call {
  request: IncomingMessage;
  response: ServerResponse;
  name: string;
  query: URLSearchParams | undefined;
  via: string;
}

interface Route {
  parameters?: readonly string[];
  /** Gives the JSON of the answer, or undefined if it has answered itself. */
  run(call: Call): unknown;
}

function decode(segment: string): string {
  try {
    return segment.includes('%') ? decodeURIComponent(segment) : segment;
  } catch {
    throw new Refusal('invalid_argument', `${show(segment)} is not properly percent-encoded`);
  }
}

/** A misspelt `dry_run` must not switch anything. */
function parseQuery(text: string, known: readonly string[] = []): URLSearchParams {
  const query = new URLSearchParams(text);
  const stray = [...query.keys()].find((key) => key !== 'token' && !known.includes(key));
  if (stray !== undefined)
    throw new Refusal('invalid_argument', `this route has no parameter ${show(stray)}`);
  return query;
}

export class Routes {
  readonly #board: BoardApi;
  readonly #watchers: Watchers;
  readonly #byPath: ReadonlyMap<string, Partial<Record<string, Route>>>;
  #closed: Refusal | undefined;

  constructor(board: BoardApi) {
    this.#board = board;
    this.#watchers = new Watchers(board);
    this.#byPath = new Map(
      Object.entries<Record<string, Route>>({
        '/devices': { GET: { run: () => board.list() } },
        '/devices/': {
          GET: { run: ({ name }) => board.state(name) },
          PUT: { parameters: ['dry_run'], run: (call) => this.#set(call) },
          DELETE: { run: (call) => this.#release(call) },
        },
        '/contacts/': { PUT: { run: (call) => this.#press(call) } },
        '/events': { GET: { parameters: ['name', 'history'], run: (call) => this.#watch(call) } },
        '/health': { GET: { run: () => board.health() } },
      }),
    );
  }

  /** `via` says in the audit log where the request came from. */
  async handle(request: IncomingMessage, response: ServerResponse, via: string): Promise<void> {
    try {
      const body = await this.#dispatch(request, response, via);
      if (body !== undefined) answer(response, body);
    } catch (error) {
      refuse(response, error);
    }
  }

  /** Ends the streams of events, and gives every later request this answer. */
  close(refusal: Refusal): void {
    this.#closed = refusal;
    this.#watchers.endAll();
  }

  #dispatch(request: IncomingMessage, response: ServerResponse, via: string): unknown {
    this.#requireOpen();
    if (request.headers[SIMULATED_HEADER] && !this.#board.health().simulated)
      throw new Refusal(
        'not_simulated',
        'this service drives real lines, and the command was for the simulator',
      );
    const { url = '', method = '' } = request;
    const [, path = '', segment, query] = /^(\/[^/?]*\/?)([^?]*)(?:\?(.*))?$/.exec(url) ?? [];
    const methods = this.#byPath.get(path.endsWith('/') && !segment ? path.slice(0, -1) : path);
    if (!methods)
      throw new Refusal(
        'no_such_route',
        `there is no route ${show(url.split('?')[0])}; try /devices, /events or /health`,
      );
    const route = methods[method];
    if (!route) {
      const allowed = Object.keys(methods).join(', ');
      response.setHeader('Allow', allowed);
      throw new Refusal('wrong_method', `this route takes ${allowed}, not ${method}`);
    }
    return route.run({
      request,
      response,
      via,
      name: decode(segment),
      query: query ? parseQuery(query, route.parameters) : undefined,
    });
  }

  #requireOpen(): void {
    if (this.#closed) throw this.#closed;
  }

  async #set({ request, name, query, via }: Call): Promise<unknown> {
    const command = await readJson(request);
    this.#requireOpen();
    if (!query?.has('dry_run')) return await this.#board.set(name, command, via);
    toChoice(query.get('dry_run') || 'true', 'dry_run', ['true', '1']);
    return { ...this.#board.check(name, command, via), dry_run: true };
  }

  #release({ name, via }: Call): unknown {
    this.#board.release(name, via);
    return { name, released: true };
  }

  async #press({ request, name }: Call): Promise<unknown> {
    const { closed } = toRecord(await readJson(request), 'field', ['closed']);
    return this.#board.press(name, toBoolean(closed, 'closed'));
  }

  #watch({ response, query }: Call): void {
    const historySize = toInteger(Number(query?.get('history') ?? 0), 'history', 0, HISTORY_SIZE);
    this.#watchers.add(response, query?.getAll('name') ?? [], historySize);
  }
}
