// All output is written synchronously: nothing is cut short at exit, and a slow reader stalls the tool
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

// Control characters, and the marks that make a terminal break or reorder a line. The controls are given as what lies
// outside the printable ranges, since \p{Cc} would have every command load Unicode's tables at its start.
const UNPRINTABLE = /[^\x20-\x7e\xa0-\uffff]|[\u2028-\u202e\u2066-\u2069]/g;

export function isTerminal(fd: number): boolean {
  // node:tty is slow to load, and pipes and files can be told without it.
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

/** A name that another program chose. Scripts get it as it is; a terminal gets no control codes. */
export function safe(name: string): string {
  const escaped = escapeControls(name);
  // Few names have a control code, so few runs pay for asking whether stdout is a terminal.
  return escaped !== name && stdoutIsTerminal() ? escaped : name;
}

/** A bigint becomes a string, since a JSON number would lose its last digits, and undefined becomes null. */
export function toJson(value: unknown): string {
  return escapeControls(
    JSON.stringify(value, (_, field: unknown) => (typeof field === 'bigint' ? `${field}` : (field ?? null))),
  );
}

export function printError(message: string): void {
  const line = `${programName()}: ${message}`;
  writeAll(STDERR, `${isTerminal(STDERR) ? escapeControls(line) : line}\n`);
}

/** Advice for a person. A script, whose stderr is no terminal, sees only what libgpiod would print. */
export function printHint(hint: string | undefined): void {
  if (hint !== undefined && isTerminal(STDERR)) writeHint(hint);
}

/** As `printHint`, but a terminal that Ctrl-S has paused does not hold up the timer that ends a pulse. */
export function printHintLater(hint: string): void {
  if (isTerminal(STDERR)) writeLater(STDERR, `hint: ${hint}\n`, () => undefined);
}

/** A cause that libgpiod's message hides. A log needs it too, unless stderr must be exactly libgpiod's. */
export function printCause(cause: string): void {
  if (isLibgpiodTool) printHint(cause);
  else writeHint(cause);
}

function writeHint(hint: string): void {
  writeAll(STDERR, `hint: ${escapeControls(hint)}\n`);
}
