// A network of the test's own, with a board, a phone and a stranger on it. It needs root.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { CHROMIUM } from './browser.js';
import { start, temporaryDirectory } from './process.js';
import { eventually } from './wait.js';

const ADDRESSES = { board: '10.77.0.1', phone: '10.77.0.2', stranger: '10.77.0.3' };

const ip = (line) => execFileSync('ip', line.split(' '));

function makeHost(role) {
  const name = `gpioline-${role}-${process.pid}`;
  ip(`netns add ${name}`);
  onTestFinished(() => void ip(`netns delete ${name}`));
  const prefix = ['ip', 'netns', 'exec', name];
  const host = {
    name,
    prefix,
    address: ADDRESSES[role],
    ip: (line) => ip(`-n ${name} ${line}`),
    start: (command, words, options?) => start(command, words, { ...options, prefix }),
    /** Runs curl on this host. Resolves with the body and the status, which is 0 if there was no answer. */
    async curl(...words) {
      const { stdout } = await host.start('curl', ['-sg', '--noproxy', '*', '-w', '\n%{http_code}', ...words])
        .ended;
      const [, body, status] = /^(.*)\n(\d+)$/s.exec(stdout);
      return { status: Number(status), body };
    },
    /**
     * Starts a browser on this host. Names that end in .local or .example resolve to the board, and CAs are
     * read from `home`.
     */
    async browser(home = temporaryDirectory()) {
      const executablePath = `${home}/chromium`;
      writeFileSync(executablePath, `#!/bin/sh\nexec ${prefix.join(' ')} ${CHROMIUM} "$@"\n`, {
        mode: 0o755,
      });
      const args = [
        '--no-proxy-server',
        `--host-resolver-rules=MAP *.local ${ADDRESSES.board}, MAP *.example ${ADDRESSES.board}`,
      ];
      const browser = await chromium.launch({ executablePath, args, env: { ...process.env, HOME: home } });
      onTestFinished(() => browser.close());
      return browser;
    },
  };
  host.ip('link set lo up');
  return host;
}

export async function makeNetwork() {
  const [board, phone, stranger] = Object.keys(ADDRESSES).map(makeHost);
  board.ip('link add lan type bridge');
  for (const [index, host] of [phone, stranger].entries()) {
    board.ip(`link add port${index} master lan up type veth peer name lan netns ${host.name}`);
  }
  for (const host of [board, phone, stranger]) {
    host.ip(`address add ${host.address}/24 dev lan`);
    host.ip('link set lan up');
  }
  await eventually(() => expect(`${board.ip('link show lan')}`).toContain('state UP'));
  return { board, phone, stranger };
}
