import type { RequestListener } from 'node:http';
import { Refusal } from '../../../board/model/refusal.js';
import { ServedBoard } from '../../../board/service/board.js';
import { ControlSocket } from '../../../http/control-socket.js';
import { formatDeviceNames, namesFileOf } from '../../../http/device-names.js';
import { Pauses } from '../../../http/pauses.js';
import { Routes } from '../../../http/routes.js';
import { namedSocket, usualSocketToServe } from '../../../http/socket-path.js';
import type { BrokerLink } from '../../../mqtt/board/link.js';
import { currentSystem } from '../../../system/current.js';
import { isUnderSystemd, reportReady } from '../../../system/systemd.js';
import { finishLog, say, warn } from '../../output/background-log.js';
import { Failure } from '../../output/failure.js';
import type { CommandSpec } from '../../parsing/command.js';
import { portOption, socketOption } from '../../parsing/options.js';
import { endWith, type Ending } from '../../process/ending.js';
import { startFrugally } from '../../process/memory.js';
import { packageVersion } from '../../process/program.js';
import { nextEndingSignal, refuseToSuspend } from '../../process/signals.js';
import { check, loadLink, readConfig } from './config.js';
import { claim, letClientsGo, untilUnneeded } from './lifetime.js';
import { off, offRecordBeside, turnLeftoversOff } from './off.js';
import { wasStartedOnDemand } from './on-demand.js';

interface Values {
  check?: boolean;
  off?: boolean;
  socket?: string;
  state?: string;
  port?: number;
}

/** Resolves when the service is to stop. */
function nextEnding(board: ServedBoard, socket: ControlSocket, signalled: Promise<Ending>): Promise<Ending> {
  if (wasStartedOnDemand()) return Promise.race([signalled, untilUnneeded(board).then(() => 0)]);
  // Only systemd can make the socket's folder again, which it does at a restart.
  const lost = new Promise<Ending>((resolve) => {
    if (isUnderSystemd()) socket.onLostForGood = () => resolve(1);
  });
  return Promise.race([signalled, lost]);
}

async function serve(path: string | undefined, socket: ControlSocket, values: Values): Promise<Ending> {
  const listening = `listening on ${socket.path}`;
  const endStart = startFrugally();
  if (!(await claim(socket))) {
    say(listening);
    return 0;
  }
  // This comes before all that can fail, so that a start which fails leaves no heater on.
  const offRecord = offRecordBeside(socket);
  if (offRecord) await turnLeftoversOff(offRecord);
  const config = path === undefined ? undefined : readConfig(path, true);
  const [mqtt, version] = [await loadLink(config), packageVersion()];
  const board = await ServedBoard.prepare(config, values.state, warn, { socket, offRecord });
  const [routes, pauses] = [new Routes(board), new Pauses()];

  // Whatever can fail without a line comes first. A request that comes meanwhile waits.
  const markStarted = routes.holdRequests();
  const handler =
    (via: string): RequestListener =>
    (request, response) =>
      void routes.handle(request, response, via, pauses.sentAtMs());
  const page =
    values.port === undefined
      ? undefined
      : await (await import('../../../http/page-server.js')).servePage(values.port, handler('port'));
  const server = await socket.listen(handler('socket'));
  process.on('exit', () => socket.remove());
  for (const each of [server, page?.server]) if (each) pauses.follow(each);
  if (config)
    await socket.keepFile(
      namesFileOf(socket.path),
      formatDeviceNames(config.devices.map(({ name }) => name)),
    );

  const signalled = nextEndingSignal();
  refuseToSuspend(() =>
    warn('Ctrl-Z is ignored, since a suspended service could turn nothing off; Ctrl-C stops it'),
  );
  let ending: Ending | void = await Promise.race([board.start(), signalled]).catch(async (error: unknown) => {
    await board.stop('the start failed');
    throw error;
  });
  let link: BrokerLink | undefined;
  if (ending === undefined) {
    if (mqtt && config) link = new mqtt.BrokerLink(board, config, version, warn);
    endStart();
    if (wasStartedOnDemand()) process.chdir('/');
    else if (isUnderSystemd()) reportReady();
    markStarted();
    if (page) say(`the page is at ${page.address}`);
    say(listening);
    ending = await nextEnding(board, socket, signalled);
  }

  const isUnneeded = ending === 0;
  const stopped = board.stop(
    typeof ending === 'string' ? ending : isUnneeded ? 'no line is held' : 'the socket is gone',
  );
  routes.close(
    isUnneeded
      ? new Refusal('ending', 'the service holds no line, and is ending')
      : new Refusal('stopping', 'the service is stopping'),
  );
  if (isUnneeded) socket.remove();
  const failures = await stopped;
  failures.forEach(warn);
  await Promise.all([letClientsGo(server), link?.stop()]);
  return failures.length > 0 ? 1 : ending;
}

function start(path: string | undefined, values: Values): Promise<Ending> {
  if (values.off && (values.check || values.port !== undefined))
    throw new Failure(`can't combine off with ${values.check ? 'check' : 'port'}`);
  if (values.check) return check(path, values.state);
  const socket = new ControlSocket(namedSocket(values.socket) ?? usualSocketToServe(), warn);
  return values.off ? off(socket) : serve(path, socket, values);
}

export const command: CommandSpec<Values> = {
  operands: '[file]',
  description:
    'Hold the devices that a board file names, and serve them on a socket to "gpioline ctl" and other programs, and to a broker if it names one. ' +
    'With no file, take any line as an output when it is first set.',
  defaults: {},
  permute: true,
  options: [
    { long: 'check', help: 'only check the file and find its lines', apply: () => ({ check: true }) },
    {
      long: 'off',
      help: 'only turn off the outputs that a killed service has left on; it needs no file',
      apply: () => ({ off: true }),
    },
    socketOption,
    {
      long: 'state',
      value: 'file',
      help: "where restored levels and counters' totals are kept",
      apply: (state) => ({ state }),
    },
    portOption,
  ],
  notes: `A board file is YAML or JSON:
  devices:
    heater: { type: output, line: GPIO22, max_on: 2h }
    bell: { type: button, line: GPIO24 }`,

  async run([path, extra]: (string | undefined)[], values) {
    if (extra !== undefined) throw new Failure(`unexpected operand '${extra}'; a service has one board file`);
    // A wrong --sim is told as that, and a relative path is read before the service leaves this folder.
    currentSystem();
    const ending = await start(path, values).finally(finishLog);
    return endWith(ending);
  },
};
