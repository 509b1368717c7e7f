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
/**
 * How long `stop` waits before SIGKILL, since a program that handles the signal may never exit. Killing it is safe,
 * because its lines are simulated.
 */
const KILL_AFTER_MS = 5000;

function openNamelessFile(): number {
  const folder = mkdtempSync(join(tmpdir(), 'gpioline-'));
  const fd = openSync(join(folder, 'orders'), 'a+');
  // Windows cannot delete an open file, so the folder stays there.
  ignoringErrors(() => rmSync(folder, { recursive: true }));
  return fd;
}

/** One run of the user's program, in a child process. */
export class Run {
  /** Resolves with the program's exit status, or with the signal that ended it. */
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

  /** Whether `gpioline simulate` itself has received a signal to end. */
  get wasSignalled(): boolean {
    return this.#overdueTimer !== undefined;
  }

  async forward(signal: NodeJS.Signals): Promise<void> {
    if (this.#isOverdue) return void this.#program.kill('SIGKILL');
    this.#overdueTimer ??= setTimeout(() => {
      this.#isOverdue = true;
      printError('the program is still running; Ctrl-C again kills it');
    }, PATIENCE_MS);
    // A terminal sends these signals to the program too, and a second one would interrupt its cleanup.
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
    // Errors are ignored, because a report is truncated if the program is killed while writing it.
    const reports = createInterface(pipe).on('line', (line) =>
      ignoringErrors(() => view.take(...(JSON.parse(line) as [number, Report]))),
    );
    const allRead = once(reports, 'close');
    const [status, signal] = (await once(this.#program, 'exit')) as [number, NodeJS.Signals | null];
    this.#witness.dismiss();
    clearTimeout(this.#overdueTimer);
    // Wait for the last reports, but only briefly, since a child of the program may keep the pipe open.
    await within(PATIENCE_MS, allRead);
    pipe.destroy();
    const isFailure = signal ? !this.wasSignalled : status !== 0;
    view.end(signal ? `by ${signal}` : `with status ${status}`, isFailure);
    return signal ?? status;
  }
}
