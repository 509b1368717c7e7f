import { rmSync, writeSync } from 'node:fs';
import type { RequestListener } from 'node:http';
import { readBoardFile, type BoardConfig } from '../../../board/file/board-file.js';
import { BoardFileError } from '../../../board/file/problems.js';
import { Refusal } from '../../../board/model/refusal.js';
import { ServedBoard } from '../../../board/service/board.js';
import { checkStateFile } from '../../../board/service/stored-state.js';
import { ignoringErrors } from '../../../common/error.js';
import { listenOnSocket } from '../../../http/control-socket.js';
import { leaveDeviceNames } from '../../../http/device-names.js';
import { Routes } from '../../../http/routes.js';
import { namedSocket, usualSocketToServe } from '../../../http/socket-path.js';
import type * as LinkModule from '../../../mqtt/board/link.js';
import { currentSystem, isSimulated } from '../../../system/current.js';
import { Failure } from '../../output/failure.js';
import { escapeControls, print } from '../../output/print.js';
import type { CommandSpec } from '../../parsing/command.js';
import { portOption, socketOption } from '../../parsing/options.js';
import { startFrugally } from '../../process/memory.js';
import { withPeer } from '../../finding/peers.js';
import { packageVersion, programName } from '../../process/program.js';
import { dieBySignal, nextEndingSignal } from '../../process/signals.js';
import { claim, letClientsGo, untilUnneeded } from './lifetime.js';
import { wasStartedOnDemand } from './on-demand.js';

interface Values {
  check?: boolean;
  socket?: string;
  state?: string;
  port?: number;
}

/** A log that is full or has lost its reader must not end the service. */
function say(fd: number, line: string): void {
  ignoringErrors(() => writeSync(fd, `${escapeControls(line)}\n`));
}

function warn(message: string): void {
  say(2, `${programName()}: ${message}`);
}

function readConfig(path: string, needsFreeLines: boolean): BoardConfig {
  try {
    const config = readBoardFile(path, { needsFreeLines });
    config.warnings.forEach(warn);
    return config;
  } catch (error) {
    throw error instanceof BoardFileError ? new Failure(error.messages.map(escapeControls)) : error;
  }
}

/** Fails if the package is missing, or a file of the login cannot be used. */
async function loadLink({ mqtt }: Partial<BoardConfig> = {}): Promise<typeof LinkModule | undefined> {
  if (!mqtt) return undefined;
  (await import('../../../mqtt/wire/credentials.js')).readCredentials(mqtt);
  return withPeer(
    'mqtt',
    'a board file with "mqtt:" needs the mqtt package',
    () => import('../../../mqtt/board/link.js'),
  );
}

async function check(path: string | undefined, { state }: Values): Promise<number> {
  if (path === undefined) throw new Failure('--check needs a board file');
  if (state !== undefined) checkStateFile(state);
  // The service that is to be restarted with it may hold its lines.
  const config = readConfig(path, false);
  await loadLink(config).catch((error: Error) => {
    const isAnotherUsers = error instanceof Refusal && error.type === 'permission_denied';
    // Under --sim this is probably not the board.
    if (!isAnotherUsers && !isSimulated()) throw error;
    warn(`the service would not start like this: ${error.message}`);
  });
  for (const { name, type, line } of config.devices) print(`${name}: ${type} on ${line.address}`);
  return 0;
}

async function serve(path: string | undefined, values: Values): Promise<number> {
  const socket = namedSocket(values.socket) ?? usualSocketToServe();
  const listening = `listening on ${socket}`;
  const endStart = startFrugally();
  if (!(await claim(socket))) {
    say(1, listening);
    return 0;
  }
  const config = path === undefined ? undefined : readConfig(path, true);
  const mqtt = await loadLink(config);
  const board = await ServedBoard.prepare(config, values.state, warn);
  const routes = new Routes(board);

  // Whatever can fail without a line comes first. A request that comes meanwhile waits.
  let markStarted: (() => void) | undefined;
  const started = new Promise<void>((resolve) => (markStarted = resolve));
  const handler =
    (via: string): RequestListener =>
    (request, response) => {
      if (markStarted) void started.then(() => routes.handle(request, response, via));
      else void routes.handle(request, response, via);
    };
  const address =
    values.port === undefined
      ? undefined
      : await (await import('../../../http/page-server.js')).servePage(values.port, handler('port'));
  const server = await listenOnSocket(socket, handler('socket'));
  if (config)
    leaveDeviceNames(
      socket,
      config.devices.map(({ name }) => name),
    );
  const removeSocket = (): void => ignoringErrors(() => rmSync(socket));
  process.on('exit', removeSocket);

  const signalled = nextEndingSignal();
  let signal = await Promise.race([board.start().then(() => undefined), signalled]);
  let link: LinkModule.BrokerLink | undefined;
  if (!signal) {
    if (mqtt && config) link = new mqtt.BrokerLink(board, config, packageVersion(), warn);
    endStart();
    markStarted?.();
    markStarted = undefined;
    if (address) say(1, `the page is at ${address}`);
    say(1, listening);
    if (wasStartedOnDemand()) process.chdir('/');
    signal = await Promise.race([signalled, ...(wasStartedOnDemand() ? [untilUnneeded(board)] : [])]);
  }

  const stopped = board.stop(signal ?? 'no line is held');
  routes.close(
    signal
      ? new Refusal('stopping', 'the service is stopping')
      : new Refusal('ending', 'the service holds no line, and is ending'),
  );
  if (!signal) removeSocket();
  const failures = await stopped;
  failures.forEach(warn);
  await Promise.all([letClientsGo(server), link?.stop()]);
  return failures.length > 0 ? 1 : signal ? dieBySignal(signal) : 0;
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

  run([path, extra]: (string | undefined)[], values) {
    if (extra !== undefined) throw new Failure(`unexpected operand '${extra}'; a service has one board file`);
    // A wrong --sim is told as that, and a relative path is read before the service leaves this folder.
    currentSystem();
    return values.check ? check(path, values) : serve(path, values);
  },
};
