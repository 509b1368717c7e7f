// A board on a simulated Pi under fake time. Its state file and audit log are in memory, so that a test decides how
// long a write takes, and can kill the board at any moment.
import { writeFileSync } from 'node:fs';
import { afterEach, beforeEach, vi } from 'vitest';
import { Board } from '../../lib/board/board.js';
import { readBoardFile } from '../../lib/board/file/board-file.js';
import { Output } from '../../lib/devices.js';
import { simulate } from '../../lib/sim.js';
import { setImmediate } from '../../lib/system/timers.js';
import { PI_WITH_SENSORS } from './greenhouse.js';
import { temporaryDirectory } from './process.js';

const disk = vi.hoisted(() => ({
  text: undefined,
  audit: [],
  writes: 0,
  delayMs: 0,
  error: undefined,
  isFrozen: false,
  async wait() {
    if (this.delayMs > 0) await new Promise((resolve) => setTimeout(resolve, this.delayMs));
  },
}));

vi.mock('../../lib/board/storage/state-file.js', async (original) => {
  const { copyOf, parseState } = await import('../../lib/board/storage/state-format.js');
  return {
    ...(await original()),
    lockState: async () => undefined,
    readState: () => (disk.text === undefined ? copyOf() : parseState(Buffer.from(disk.text))),
    async replaceFile(_, text) {
      await disk.wait();
      if (disk.error) throw Object.assign(new Error(disk.error), { code: disk.error });
      if (!disk.isFrozen) [disk.text, disk.writes] = [text, disk.writes + 1];
    },
  };
});

vi.mock('../../lib/board/storage/audit-file.js', () => ({
  AUDIT_FILE_MODE: 0o600,
  AuditFile: class {
    async append(lines) {
      await disk.wait();
      disk.audit.push(...lines.map((line) => JSON.parse(line)));
      return { whole: lines.length };
    }
  },
}));

export const pass = (ms) => vi.advanceTimersByTimeAsync(ms);

/**
 * Runs the event loop until the promise settles, since reading a file takes real turns. Fake time advances
 * only if the disk has a delay.
 */
export async function finished(promise) {
  let isDone = false;
  void promise.finally(() => (isDone = true)).catch(() => undefined);
  while (!isDone) {
    await new Promise(setImmediate);
    await pass(disk.delayMs > 0 ? 1 : 0);
  }
  return promise;
}

export function useFakeTimeBoard() {
  let folder, startNs, opened;
  const read = (text) => {
    writeFileSync(`${folder}/board.yaml`, (pi.text = text));
    return readBoardFile(`${folder}/board.yaml`);
  };
  const pi = {
    disk,
    simulation: undefined,
    chip: undefined,
    board: undefined,
    text: '',
    warnings: [],
    nowMs: () => Number(process.hrtime.bigint() - startNs) / 1e6,
    async start(text = pi.text) {
      // Release the restored outputs that the previous board left on, as the end of its process would.
      for (const output of opened.mock.contexts) output.close();
      const warn = (warning) => pi.warnings.push(warning);
      const config = await finished(read(text));
      pi.board = await finished(Board.prepare(config, `${folder}/state.json`, warn));
      await finished(pi.board.start());
      await pass(0);
    },
    async stop() {
      const { board } = pi;
      pi.board = undefined;
      return board && finished(board.stop('SIGTERM'));
    },
    /** Imitates SIGKILL followed by `serve --off`: nothing more reaches the disk, and the lines go off. */
    async kill() {
      disk.isFrozen = true;
      await pi.stop();
      disk.isFrozen = false;
    },
    reload: async (text) => finished(pi.board.reload(await finished(read(text)))),
    /** Sends a command. Resolves with the device, or with the error's type if the command is refused. */
    send: (name, command) => finished(pi.board.set(name, command, 'test').catch(({ type }) => type)),
    set: (name, value, ms?) => pi.send(name, { value, duration_ms: ms }),
    state: (name) => pi.board.state(name),
    stored: () => JSON.parse(disk.text),
    async hold(line, level, thenMs = 0) {
      pi.chip.hold(line, level);
      await pass(thenMs);
    },
    changes: (line) =>
      pi.chip
        .history(line)
        .map(({ level, timestampNs }) => ({ level, ms: Number(timestampNs - startNs) / 1e6 })),
    /** Each change as "level@milliseconds". */
    timeline: (line) =>
      pi
        .changes(line)
        .map(({ level, ms }) => `${level}@${ms}`)
        .join(' '),
  };
  beforeEach(() => {
    vi.useFakeTimers();
    opened = vi.spyOn(Output.prototype, 'on');
    Object.assign(disk, {
      text: undefined,
      audit: [],
      writes: 0,
      delayMs: 0,
      error: undefined,
      isFrozen: false,
    });
    [folder, startNs, pi.warnings] = [temporaryDirectory(), process.hrtime.bigint(), []];
    pi.simulation = simulate(PI_WITH_SENSORS);
    [pi.chip] = pi.simulation.chips;
  });
  afterEach(async () => {
    await pi.stop();
    pi.simulation.close();
    await pass(0);
    vi.useRealTimers();
    vi.restoreAllMocks();
  });
  return pi;
}
