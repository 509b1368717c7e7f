import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ProgramBoard } from '../../board/program-board.js';
import { show } from '../../common/arguments.js';
import { ignoringErrors } from '../../common/error.js';
import { servePage } from '../../http/page-server.js';
import { Routes } from '../../http/routes.js';
import { currentSystem } from '../../system/current.js';
import { PANEL_VARIABLE, REPORTS_FD, type LineReport } from '../../system/panel.js';
import { afterReading } from '../../system/turns.js';
import { Failure } from '../output/failure.js';
import { isTerminal, print, printError, stdoutIsTerminal } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { portOption } from '../parsing/options.js';
import { dieBySignal, nextEndingSignal, onEndingSignal } from '../process/signals.js';

const PATIENCE_MS = 1000;

interface Values {
  board?: string;
  port?: number;
}

function chooseBoard(given: string | undefined): void {
  const board = given || process.env.GPIOLINE_SIM || 'demo';
  if (/\.ya?ml$/.test(board))
    throw new Failure(
      `--board takes chips to simulate, such as rpi5; for a board file: gpioline --sim=rpi5 serve ${board} --port 0`,
    );
  process.env.GPIOLINE_SIM = board;
  // Finds a mistake in it before the program starts.
  currentSystem();
  if (/[./\\]/.test(board)) process.env.GPIOLINE_SIM = resolve(board);
}

function openNamelessFile(): number {
  const folder = mkdtempSync(join(tmpdir(), 'gpioline-'));
  const fd = openSync(join(folder, 'presses'), 'a+');
  // Windows keeps a file that is open.
  ignoringErrors(() => rmSync(folder, { recursive: true }));
  return fd;
}

function startProgram(words: readonly string[], pressesFd: number, board: ProgramBoard): ChildProcess {
  const program = spawn(process.execPath, ['--', ...words], {
    stdio: ['inherit', 'inherit', 'inherit', 'pipe', pressesFd],
    env: { ...process.env, [PANEL_VARIABLE]: `${process.pid}` },
  });
  // A line is cut short if the program is killed as it writes.
  createInterface(program.stdio[REPORTS_FD] as Readable).on('line', (line) =>
    ignoringErrors(() => board.update(JSON.parse(line) as LineReport)),
  );
  return program;
}

/** Returns a function that says whether any has come. */
function forwardSignals(program: ChildProcess): () => boolean {
  let timer: NodeJS.Timeout | undefined;
  let isOverdue = false;
  onEndingSignal((signal) => {
    // A program that has a handler and never yields would not end. No real line is at stake.
    if (isOverdue) program.kill('SIGKILL');
    // A terminal sends these to the program too, and twice would cut its tidying short.
    else if (!isTerminal(0) || !['SIGINT', 'SIGQUIT'].includes(signal)) program.kill(signal);
    timer ??= setTimeout(() => {
      isOverdue = true;
      printError('the program is still running; Ctrl-C again kills it');
    }, PATIENCE_MS);
  });
  return () => timer !== undefined;
}

export const command: CommandSpec<Values> = {
  operands: '<file> [argument]...',
  description:
    'Run a Node.js program on the simulator, and serve a page that shows its lines and presses its inputs. ' +
    'The status is that of the program.',
  defaults: {},
  options: [
    {
      long: 'board',
      value: 'board',
      help: 'what to simulate, as for --sim: rpi4, rpi5, a JSON file, or by default demo',
      apply: (board) => ({ board }),
    },
    portOption,
  ],

  async run(words, { board: given, port = 0 }) {
    const [path] = words as [string?];
    if (path === undefined)
      throw new Failure('say which program to run, as in: gpioline simulate --board rpi5 program.js');
    if (!existsSync(path) && !existsSync(`${path}.js`))
      throw new Failure(`cannot find the program ${show(path)}`);
    chooseBoard(given);

    const pressesFd = openNamelessFile();
    const board = new ProgramBoard(basename(path), (press) =>
      writeSync(pressesFd, `${JSON.stringify(press)}\n`),
    );
    const routes = new Routes(board);
    const page = await servePage(port, (request, response) => routes.handle(request, response, 'port'));
    print(`the page is at ${page.address}`);

    const program = startProgram(words, pressesFd, board);
    const wasTold = forwardSignals(program);
    const [status, signal] = (await once(program, 'exit')) as [number, NodeJS.Signals | null];
    // Its last reports are in the pipe, which a child of its own may keep open.
    await afterReading();
    board.ended(signal ? `by ${signal}` : `with status ${status}`);
    if (status && process.env.GPIOLINE_SIM === 'demo' && !given && board.list().length === 0)
      printError('this was the demo board; for a Raspberry Pi, put --board rpi5 before the program');
    if (stdoutIsTerminal && !wasTold() && !signal && board.list().length > 0) {
      printError('the program has ended; its page stays until Ctrl-C');
      await nextEndingSignal();
    }
    await nextTurn();
    return signal ? dieBySignal(signal) : status;
  },
};
