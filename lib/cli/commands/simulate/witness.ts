import { spawn, type ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

/** The shell's `read` returns only when its stdin closes, which means that `gpioline simulate` has died. */
const SCRIPT = 'trap "exit 3" INT QUIT; read _; kill -9 "$0"';
/** A signal that is sent to a process group reaches all its processes well within this time. */
const TOGETHER_MS = 300;

/**
 * A shell that runs beside the user's program. If `gpioline simulate` is killed, the shell kills the program. It also
 * reveals whether a signal went to the whole process group, as a terminal's Ctrl-C does.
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

  /** Whether the signal that this process has just received also reached the program. */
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
      // The error is ignored, so that the program still runs in a container that has no shell.
      .on('error', () => undefined)
      .on('exit', () => {
        this.#signalledAtMs = performance.now();
        this.#start();
      });
  }
}
