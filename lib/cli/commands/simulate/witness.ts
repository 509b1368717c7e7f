import { spawn, type ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

/** Its `read` returns only when the command's end of the pipe closes. */
const SCRIPT = 'trap "exit 3" INT QUIT; read _; kill -9 "$0"';
/** A signal to a whole group reaches each of its processes well within this. */
const TOGETHER_MS = 300;

/**
 * A shell that waits beside the program. It kills the program if the command is killed, which the command cannot do
 * itself. It also shows whether a signal went to the whole process group, as a terminal's Ctrl-C does.
 */
export class Witness {
  readonly #programPid: number;
  #shell: ChildProcess | undefined;
  #signalledAtMs = -Infinity;

  constructor(programPid: number) {
    this.#programPid = programPid;
    // Windows has no such shell and needs none: there a child ends with its parent, and Ctrl-C goes to both.
    if (process.platform !== 'win32') this.#start();
  }

  /** Whether the program has had the signal that this process has just had. */
  async sawSignalToo(): Promise<boolean> {
    const askedAtMs = performance.now();
    await sleep(TOGETHER_MS);
    return process.platform === 'win32' || this.#signalledAtMs > askedAtMs - TOGETHER_MS;
  }

  dismiss(): void {
    this.#shell?.removeAllListeners('exit').kill('SIGKILL');
  }

  #start(): void {
    this.#shell = spawn('/bin/sh', ['-c', SCRIPT, `${this.#programPid}`], {
      stdio: ['pipe', 'ignore', 'ignore'],
    })
      // A container with no shell still runs the program.
      .on('error', () => undefined)
      .on('exit', () => {
        this.#signalledAtMs = performance.now();
        this.#start();
      });
  }
}
