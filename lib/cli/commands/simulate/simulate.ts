import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { ProgramView } from '../../../board/program/program-view.js';
import { show } from '../../../common/arguments.js';
import { makeToken } from '../../../http/page-access.js';
import { PageServer } from '../../../http/page-server.js';
import { Routes } from '../../../http/routes.js';
import { currentSystem } from '../../../system/current.js';
import { Failure } from '../../output/failure.js';
import { print, printError, stdoutIsTerminal } from '../../output/print.js';
import type { CommandSpec } from '../../parsing/command.js';
import { portOption } from '../../parsing/options.js';
import { dieBySignal, onEndingSignal } from '../../process/signals.js';
import { Run } from './run.js';

interface Values {
  board?: string;
  port?: number;
  stay?: boolean;
}

function chooseBoard(given: string | undefined): void {
  const board = given || process.env.GPIOLINE_SIM || 'demo';
  if (/\.ya?ml$/.test(board))
    throw new Failure(
      `--board takes chips to simulate, such as rpi5; for a board file: gpioline --sim=rpi5 serve ${board} --port 0`,
    );
  process.env.GPIOLINE_SIM = board;
  // Load the simulator here, so that a wrong board is reported before the program starts.
  currentSystem();
  if (/[./\\]/.test(board)) process.env.GPIOLINE_SIM = resolve(board);
}

async function servePage(view: ProgramView, port: number): Promise<PageServer> {
  const routes = new Routes(view.board);
  const page = new PageServer(
    { token: makeToken(), listen: '127.0.0.1' },
    { source: view, routes, handle: (request, response) => routes.handle(request, response, 'port') },
  );
  if (!(await page.listen(port)))
    throw new Failure('cannot serve the page: this machine has no address 127.0.0.1');
  return page;
}

/** Advice for a run that ended with no device to show on the page. */
function explainEmptyRun(
  status: number | NodeJS.Signals,
  givenBoard: string | undefined,
): string | undefined {
  if (status === 0)
    return 'the program ended without taking a line; if it only exports a function, run a file that calls it';
  const isDemo = typeof status === 'number' && process.env.GPIOLINE_SIM === 'demo' && !givenBoard;
  return isDemo
    ? 'this was the demo board; for a Raspberry Pi, put --board rpi5 before the program'
    : undefined;
}

export const command: CommandSpec<Values> = {
  operands: '<file> [argument]...',
  description:
    'Run a Node.js program on the simulator, and serve a page that shows its devices and works its inputs. ' +
    'The status is that of the program.',
  defaults: {},
  options: [
    {
      long: 'board',
      value: 'board',
      help: 'what to simulate, as for --sim: rpi4, rpi5, rpi5+ds18b20, a JSON file, or by default demo',
      apply: (board) => ({ board }),
    },
    portOption,
    {
      long: 'stay',
      help: 'keep the page after the program has ended, even if this is no terminal',
      apply: () => ({ stay: true }),
    },
  ],

  async run(words, { board, port = 0, stay = false }) {
    const [path] = words as [string?];
    if (path === undefined)
      throw new Failure('say which program to run, as in: gpioline simulate --board rpi5 program.js');
    if (!existsSync(path) && !existsSync(`${path}.js`))
      throw new Failure(`cannot find the program ${show(path)}`);
    chooseBoard(board);

    const view = new ProgramView(basename(path));
    const page = await servePage(view, port);
    let onSignal: (signal: NodeJS.Signals) => unknown;
    onEndingSignal((signal) => onSignal(signal));
    print(`the page is at ${page.address}`);

    for (;;) {
      const run = new Run(words, view);
      let isRestarting = false;
      onSignal = (signal) => run.forward(signal);
      view.onRunAgain = () => {
        isRestarting = true;
        run.stop('SIGTERM');
      };
      const status = await run.ended;
      if (isRestarting && !run.wasSignalled) continue;
      const isEmpty = view.names().length === 0;
      const advice = isEmpty && !run.wasSignalled ? explainEmptyRun(status, board) : undefined;
      if (advice) {
        printError(advice);
        view.take(Date.now(), { printed: `gpioline: ${advice}\n` });
      }
      const isWanted = stdoutIsTerminal() && typeof status === 'number' && (!isEmpty || page.feeds.count > 0);
      if ((stay || isWanted) && !run.wasSignalled) {
        printError('the program has ended; its page stays until Ctrl-C');
        const isAgain = await new Promise<boolean>((decide) => {
          view.onRunAgain = () => decide(true);
          onSignal = () => decide(false);
        });
        if (isAgain) continue;
      }
      view.finish();
      onSignal = () => undefined;
      await page.feeds.finish();
      return typeof status === 'number' ? status : dieBySignal(status);
    }
  },
};
