// Runs a board as a process, from claiming its socket to its stop.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { BoardError } from '../api/errors.js';
import { Board } from '../board/board.js';
import { readBoardFile, type BoardConfig } from '../board/file/board-file.js';
import { requireFree } from '../board/wiring/claim.js';
import { formatDeviceNames, namesFileOf } from '../http/device-names.js';
import { Pauses } from '../http/pauses.js';
import { Routes } from '../http/routes.js';
import { holderFinder } from '../lines/index.js';
import type { BrokerLink } from '../mqtt/link.js';
import { isUnderSystemd, reportReady } from '../system/systemd.js';
import { loadLink } from './config.js';
import type { ServiceConsole } from './console.js';
import type { ControlSocket } from './control-socket.js';
import { claimSocket, letClientsGo, untilUnneeded } from './lifetime.js';
import { offRecordBeside, turnLeftoversOff } from './off.js';
import { wasStartedOnDemand, type StartReport } from './on-demand.js';
import type { ServicePage } from './page.js';
import { reloader } from './reload.js';

/** An exit status, or the signal to die by. */
type Ending = number | NodeJS.Signals;

interface ServeOptions extends ServiceConsole {
  /** The board file. Without one, the service takes bare lines. */
  path: string | undefined;
  state?: string;
  port?: number;
  version: string;
  /** Takes over the signals that end the process, and resolves with the first of them. */
  nextSignal(): Promise<NodeJS.Signals>;
  /** Called once the board has started. */
  started(): void;
}

/** Resolves when the service is to stop. */
function nextEnding(board: Board, socket: ControlSocket, signalled: Promise<Ending>): Promise<Ending> {
  if (wasStartedOnDemand()) return Promise.race([signalled, untilUnneeded(board).then(() => 0)]);
  // Only systemd can make the socket's folder again, which it does at a restart.
  const lost = new Promise<Ending>((resolve) => {
    if (isUnderSystemd()) socket.onLostForGood = () => resolve(1);
  });
  return Promise.race([signalled, lost]);
}

async function readConfig({ path, warn }: ServeOptions): Promise<BoardConfig | undefined> {
  if (path === undefined) return undefined;
  const findPid = holderFinder();
  const config = await readBoardFile(path, (claim) => requireFree(claim, findPid));
  config.warnings.forEach(warn);
  return config;
}

function addPageRoute(routes: Routes, page: ServicePage | undefined): void {
  const required = (): ServicePage => {
    if (page) return page;
    const advice = 'add "page: { port: 8080 }" to its board file, and restart it';
    throw new BoardError('unsupported', `this service has no page: ${advice}`);
  };
  routes.add('/page', {
    GET: { isSocketOnly: true, run: () => required().access() },
    POST: { isSocketOnly: true, run: () => required().newToken() },
  });
}

export async function serve(socket: ControlSocket, options: ServeOptions): Promise<Ending> {
  const { say, warn, port } = options;
  const listening = wasStartedOnDemand()
    ? JSON.stringify({} satisfies StartReport)
    : `listening on ${socket.path}`;
  if (!(await claimSocket(socket))) {
    say(listening);
    return 0;
  }
  // This comes before all that can fail, so that a start which fails leaves no heater on.
  const offRecord = offRecordBeside(socket);
  if (offRecord) await turnLeftoversOff(offRecord, warn);
  const config = await readConfig(options);
  const mqtt = await loadLink(config);
  const board = await Board.prepare(config, options.state, warn, { socket, offRecord });
  const [routes, pauses] = [new Routes(board), new Pauses()];

  // Everything that can fail without a line is done before the lines are taken. Requests wait until the start is over.
  const markStarted = routes.holdRequests();
  const handler =
    (via: string) =>
    (request: IncomingMessage, response: ServerResponse, connectedAtMs?: number): void =>
      routes.handle(request, response, via, pauses.sentAtMs(connectedAtMs));
  const onArrival = (): void => pauses.noteArrival();
  let page: ServicePage | undefined;
  if (config?.page || port !== undefined) {
    const { ServicePage } = await import('./page.js');
    const serving = { source: board.viewForPage(), routes, handle: handler('port'), onArrival };
    const setup = { config: config?.page, port, statePath: options.state, say, warn };
    board.page = page = await ServicePage.start({ ...setup, ...serving });
  }
  addPageRoute(routes, page);
  routes.add('/reload', { POST: { isSocketOnly: true, run: reloader(board, socket, page, options) } });
  const server = (await socket.listen(handler('socket'))).on('connection', onArrival);
  process.on('exit', () => socket.remove());
  if (config) await socket.keepFile(namesFileOf(socket.path), formatDeviceNames(config.devices));

  const signalled = options.nextSignal();
  let ending: Ending | void = await Promise.race([board.start(), signalled]).catch(async (error: unknown) => {
    await board.stop('the start failed');
    throw error;
  });
  let link: BrokerLink | undefined;
  if (ending === undefined) {
    if (mqtt && config?.mqtt)
      board.link = link = new mqtt.BrokerLink(board, config.mqtt, options.version, warn);
    options.started();
    if (wasStartedOnDemand()) process.chdir('/');
    else if (isUnderSystemd()) reportReady();
    markStarted();
    page?.announce();
    say(listening);
    ending = await nextEnding(board, socket, signalled);
  }

  const isUnneeded = ending === 0;
  const stopped = board.stop(
    typeof ending === 'string' ? ending : isUnneeded ? 'no line is held' : 'the socket is gone',
  );
  routes.close(
    isUnneeded
      ? new BoardError('ending', 'the service holds no line, and is ending')
      : new BoardError('stopping', 'the service is stopping'),
  );
  if (isUnneeded) socket.remove();
  const failures = await stopped;
  failures.forEach(warn);
  await Promise.all([letClientsGo(server), link?.stop()]);
  return failures.length > 0 ? 1 : ending;
}
