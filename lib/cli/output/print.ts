// Output is written synchronously, so that nothing is cut off at exit, and so that a slow reader stalls the tool
// instead of filling its memory.
import { fstatSync, write as writeLater, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Tty from 'node:tty';
import { errnoOf } from '../../system/errno.js';
import { blockFor } from '../../system/timers.js';
import { isLibgpiodTool, programName } from '../process/program.js';
import { dieBySignal } from '../process/signals.js';

const STDOUT = 1;
const STDERR = 2;
const RETRY_MS = 2;

// Matches control characters, and the marks that make a terminal break or reorder a line. It negates the printable
// ranges instead of using \p{Cc}, which would make every command load Unicode's tables at startup.
const UNPRINTABLE = /[^\x20-\x7e\xa0-\uffff]|[\u2028-\u202e\u2066-\u2069]/g;

export function isTerminal(fd: number): boolean {
  // node:tty is slow to load, so fstat rules out pipes and files first.
  return (
    fstatSync(fd).isCharacterDevice() && (createRequire(import.meta.url)('node:tty') as typeof Tty).isatty(fd)
  );
}

export function stdoutIsTerminal(): boolean {
  return isTerminal(STDOUT);
}

export function writeAll(fd: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      if (errnoOf(error) === 'EPIPE') dieBySignal('SIGPIPE');
      if (errnoOf(error) !== 'EAGAIN') throw error;
      blockFor(RETRY_MS);
    }
  }
}

export function write(text: string): void {
  writeAll(STDOUT, text);
}

export function print(line: string): void {
  write(`${line}\n`);
}

export function escapeControls(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Prepares a name that another program chose: control characters are escaped on a terminal, and kept for scripts. */
export function safe(name: string): string {
  const escaped = escapeControls(name);
  // The terminal check comes second, since it is slow and few names have a control character.
  return escaped !== name && stdoutIsTerminal() ? escaped : name;
}

/** Serialises for `--json`. Undefined becomes null, and a bigint becomes a string, since a number would lose digits. */
export function toJson(value: unknown): string {
  return escapeControls(
    JSON.stringify(value, (_, field: unknown) => (typeof field === 'bigint' ? `${field}` : (field ?? null))),
  );
}

export function printError(message: string): void {
  const line = `${programName()}: ${message}`;
  writeAll(STDERR, `${isTerminal(STDERR) ? escapeControls(line) : line}\n`);
}

/** Prints advice, but only if stderr is a terminal, so that a script sees just what libgpiod would print. */
export function printHint(hint: string | undefined): void {
  if (hint !== undefined && isTerminal(STDERR)) writeHint(hint);
}

/** Like `printHint`, but asynchronous, so that a terminal paused by Ctrl-S cannot block the timer that ends a pulse. */
export function printHintLater(hint: string): void {
  if (isTerminal(STDERR)) writeLater(STDERR, `hint: ${hint}\n`, () => undefined);
}

/**
 * Prints the real cause behind a message. Unlike a hint, it also goes to a log, except under libgpiod's tool names,
 * where a script must see exactly libgpiod's output.
 */
export function printCause(cause: string): void {
  if (isLibgpiodTool) printHint(cause);
  else writeHint(cause);
}

function writeHint(hint: string): void {
  writeAll(STDERR, `hint: ${escapeControls(hint)}\n`);
}
