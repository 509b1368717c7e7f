// An installation is a list of steps. All of them are decided and shown before the first one runs.
import { spawnSync } from 'node:child_process';
import { BoardError } from '../api/errors.js';
import { causeOf } from '../system/files.js';

/** The caller's PATH is not used, because it often lacks the folders that hold useradd and udevadm. */
const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

export interface Step {
  /** Completes the sentence "gpioline will ...". */
  text: string;
  run(): unknown;
}

export function refuse(...messages: string[]): never {
  throw new BoardError('invalid_argument', messages.join('; '), { messages });
}

/** Runs a system program and returns its output. Throws with the program's own message if it fails. */
export function run(program: string, ...words: string[]): string {
  const { error, status, stdout, stderr } = spawnSync(program, words, {
    encoding: 'utf8',
    env: { PATH: SYSTEM_PATH },
  });
  if (status === 0) return stdout.trim();
  const cause = error ? causeOf(error) : stderr.trim().replace(/\s*\n\s*/g, ' ');
  return refuse(`"${[program, ...words].join(' ')}" failed: ${cause}`);
}

/** Runs a program that only looks something up. Returns undefined if the program fails or is missing. */
export function lookUp(program: string, ...words: string[]): string | undefined {
  try {
    return run(program, ...words);
  } catch {
    return undefined;
  }
}
