import { toBoardError } from '../../api/errors.js';
import { namedSocket, usualSocketToServe } from '../../http/socket-path.js';
import { checkBoardFile } from '../../service/config.js';
import { ControlSocket } from '../../service/control-socket.js';
import { turnOffAfterKill } from '../../service/off.js';
import { wasStartedOnDemand, type StartReport } from '../../service/on-demand.js';
import { serve } from '../../service/serve.js';
import { currentSystem } from '../../system/current.js';
import { finishLog, say, warn } from '../output/background-log.js';
import { Failure } from '../output/failure.js';
import { print } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { portOption, socketOption } from '../parsing/options.js';
import { endWith, type Ending } from '../process/ending.js';
import { startFrugally } from '../process/memory.js';
import { packageVersion } from '../process/program.js';
import { nextEndingSignal, refuseToSuspend } from '../process/signals.js';

interface Values {
  check?: boolean;
  off?: boolean;
  socket?: string;
  state?: string;
  port?: number;
}

function nextSignal(): Promise<NodeJS.Signals> {
  refuseToSuspend(() =>
    warn('Ctrl-Z is ignored, since a suspended service could turn nothing off; Ctrl-C stops it'),
  );
  return nextEndingSignal();
}

async function start(
  path: string | undefined,
  { check, off, socket: named, state, port }: Values,
): Promise<Ending> {
  if (off && (check || port !== undefined))
    throw new Failure(`can't combine off with ${check ? 'check' : 'port'}`);
  // A wrong --sim is told as that, and a relative path is read before the service leaves this folder.
  currentSystem();
  if (check) {
    if (path === undefined) throw new Failure('--check needs a board file');
    await checkBoardFile(path, state, { say: print, warn });
    return 0;
  }
  const socket = new ControlSocket(namedSocket(named) ?? usualSocketToServe(), warn);
  if (off) return turnOffAfterKill(socket, { say, warn });
  return serve(socket, {
    path,
    state,
    port,
    version: packageVersion(),
    say,
    warn,
    nextSignal,
    started: startFrugally(),
  });
}

/** The `ctl` that started this service prints the error. */
function reportToStarter(error: unknown): number {
  if (!wasStartedOnDemand()) throw error;
  say(JSON.stringify({ error: toBoardError(error) } satisfies StartReport));
  return 1;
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
    const ending = await start(path, values).catch(reportToStarter).finally(finishLog);
    return endWith(ending);
  },
};
