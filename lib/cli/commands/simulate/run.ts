import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import type { ProgramView } from '../../../board/program/program-view.js';
import { ignoringErrors } from '../../../common/error.js';
import { within } from '../../../common/within.js';
import { commandFile } from '../../../system/package-files.js';
import { PANEL_VARIABLE, REPORTS_FD, type Report } from '../../../system/panel.js';
import { printError } from '../../output/print.js';
import { Witness } from './witness.js';

const PATIENCE_MS = 1000;
/** A program that has a handler and never yields would not end. No real line is at stake. */
const KILL_AFTER_MS = 5000;

function openNamelessFile(): number {
  const folder = mkdtempSync(join(tmpdir(), 'gpioline-'));
  const fd = openSync(join(folder, 'orders'), 'a+');
  // Windows keeps a file that is open.
  ignoringErrors(() => rmSync(folder, { recursive: true }));
  return fd;
}

/** One run of the program. */
export class Run {
  /** Resolves with its status, or the signal that ended it. */
  readonly ended: Promise<number | NodeJS.Signals>;
  readonly #program: ChildProcess;
  readonly #witness: Witness;
  #overdueTimer: NodeJS.Timeout | undefined;
  #isOverdue = false;

  constructor(words: readonly string[], view: ProgramView) {
    const ordersFd = openNamelessFile();
    view.begin((order) => writeSync(ordersFd, `${JSON.stringify(order)}\n`));
    const preload = ['--require', commandFile('simulated-program.cjs')];
    this.#program = spawn(process.execPath, [...preload, '--', ...words], {
      stdio: ['inherit', 'inherit', 'inherit', 'pipe', ordersFd],
      env: { ...process.env, [PANEL_VARIABLE]: `${process.pid}` },
    });
    this.#witness = new Witness(this.#program.pid as number);
    this.ended = this.#follow(view).finally(() => closeSync(ordersFd));
  }

  /** Whether the command has been told to end. */
  get wasSignalled(): boolean {
    return this.#overdueTimer !== undefined;
  }

  async forward(signal: NodeJS.Signals): Promise<void> {
    if (this.#isOverdue) return void this.#program.kill('SIGKILL');
    this.#overdueTimer ??= setTimeout(() => {
      this.#isOverdue = true;
      printError('the program is still running; Ctrl-C again kills it');
    }, PATIENCE_MS);
    // A terminal sends these to the program too, and twice would cut its tidying short.
    if (['SIGINT', 'SIGQUIT'].includes(signal) && (await this.#witness.sawSignalToo())) return;
    if (signal === 'SIGINT' || signal === 'SIGTERM') this.stop(signal);
    else this.#program.kill(signal);
  }

  stop(signal: NodeJS.Signals): void {
    this.#program.kill(signal);
    setTimeout(() => this.#program.kill('SIGKILL'), KILL_AFTER_MS).unref();
  }

  async #follow(view: ProgramView): Promise<number | NodeJS.Signals> {
    const pipe = this.#program.stdio[REPORTS_FD] as Readable;
    // A line is cut short if the program is killed as it writes.
    const reports = createInterface(pipe).on('line', (line) =>
      ignoringErrors(() => view.take(...(JSON.parse(line) as [number, Report]))),
    );
    const allRead = once(reports, 'close');
    const [status, signal] = (await once(this.#program, 'exit')) as [number, NodeJS.Signals | null];
    this.#witness.dismiss();
    clearTimeout(this.#overdueTimer);
    // Its last reports are in the pipe, which a child of its own may keep open.
    await within(PATIENCE_MS, allRead);
    pipe.destroy();
    const isFailure = signal ? !this.wasSignalled : status !== 0;
    view.end(signal ? `by ${signal}` : `with status ${status}`, isFailure);
    return signal ?? status;
  }
}
