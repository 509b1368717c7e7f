// Runs the built command, and small programs that import the built package.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { onTestFinished } from './concurrent.js';
import { WAIT_LIMIT_MS } from './wait.js';

export const ROOT = join(import.meta.dirname, '../..');
export const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
export const BIN = join(ROOT, MANIFEST.bin.gpioline);

/** Runs a command as "nobody", who may still read the checkout wherever it is, but write nothing. */
export const AS_NOBODY =
  'setpriv --reuid 65534 --regid 65534 --clear-groups --inh-caps +dac_read_search --ambient-caps +dac_read_search';
export const NOBODY = { prefix: AS_NOBODY.split(' ') };

export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'gpioline-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  return directory;
}

/** Starts a process and collects its output. When the test ends, the process is killed and waited for. */
export function start(command, words, options = {}) {
  const [program, ...rest] = [...(options.prefix ?? []), command, ...words];
  const child = spawn(program, rest, { cwd: ROOT, ...options, env: { ...process.env, ...options.env } });
  const running = {
    child,
    stdout: '',
    stderr: '',
    ended: new Promise((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (status, signal) =>
        resolve({ status, signal, stdout: running.stdout, stderr: running.stderr }),
      );
    }),
    /** Waits until stdout contains the string, or matches the regular expression. */
    async printed(text) {
      const isPrinted = () =>
        typeof text === 'string' ? running.stdout.includes(text) : text.test(running.stdout);
      const signal = AbortSignal.timeout(WAIT_LIMIT_MS);
      while (!isPrinted() && !signal.aborted)
        await once(child.stdout, 'data', { signal }).catch(() => undefined);
      expect(running.stdout, running.stderr).toMatch(text);
    },
  };
  for (const name of ['stdout', 'stderr'])
    child[name]?.setEncoding('utf8').on('data', (text) => (running[name] += text));
  if (options.input !== undefined) child.stdin.end(options.input);
  onTestFinished(async () => {
    child.kill('SIGKILL');
    child.stdout?.destroy();
    await running.ended;
  });
  return running;
}

/** Starts the gpioline command. `words` is an array, or a string that is split at spaces. */
export function startTool(words, options?) {
  return start(process.execPath, [BIN, ...(Array.isArray(words) ? words : words.split(' '))], options);
}

export function tool(words, options?) {
  return startTool(words, options).ended;
}

/** Starts a tool with --banner, and waits until it is ready. */
export async function readyTool(words, options?) {
  const [name, ...rest] = Array.isArray(words) ? words : words.split(' ');
  const running = startTool([name, '--banner', ...rest], options);
  await running.printed('...');
  return running;
}

export function startProgram(source, options = {}) {
  return start(
    process.execPath,
    [...(options.flags ?? []), '--input-type=module', '--eval', source],
    options,
  );
}

export function shell(script, options?) {
  return start('bash', ['-c', script], { ...options, env: { BIN, ...options?.env } });
}

/**
 * Runs a shell command on a pseudo-terminal, which merges its stdout and stderr. The command inherits a fourth pipe, so
 * that `ended` waits for it as well as for `script`. If it outlived its test, its chip's number would stay taken.
 */
export function onTerminal(script, options?) {
  const env = { BIN, SHELL: '/bin/bash', TERM: 'xterm', ...options?.env };
  return start(
    'script',
    ['--quiet', '--return', '--command', `stty cols 100 rows 30; ${script}`, '/dev/null'],
    { ...options, env, stdio: ['pipe', 'pipe', 'pipe', 'pipe'] },
  );
}

export function success(stdout) {
  return { status: 0, signal: null, stdout, stderr: '' };
}

export function failure(stderr, stdout = '') {
  return { status: 1, signal: null, stdout, stderr };
}

/** Options under which a shell finds the links with libgpiod's names. */
export async function withLinks(env = {}) {
  const directory = temporaryDirectory();
  expect(await tool(['link', directory])).toEqual(success(''));
  return { cwd: directory, env: { ...env, PATH: `${directory}:${process.env.PATH}` } };
}
