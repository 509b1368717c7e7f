// Measures how a flood of requests without the token delays a timer, and a request that has the token.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { request } from 'node:https';
import { tmpdir } from 'node:os';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { SocketTransport } from '../../lib/client/socket/socket-transport.js';
import { figure, printRow, printSamples, type Samples } from './measure.js';
import { BIN, serveWords, stop } from './processes.js';

const PULSE_MS = 50;
const ROUNDS = 200;
const BOARD = `devices: { door: { type: output, line: GPIO17, pulse: ${PULSE_MS}ms } }
page: { port: 0, cert_file: cert.pem, key_file: key.pem }`;
const SELF_SIGNED =
  'req -x509 -newkey rsa:2048 -noenc -subj /CN=bench -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem';

function printWithWorst(measure: string, samples: Samples): void {
  printSamples(measure, 'ms', samples, {});
  printRow('', 'in a flood, the worst', `${figure(Math.max(...samples['in a flood']))} ms`, '', '');
}

export async function measureStrangers(): Promise<void> {
  const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  execFileSync('openssl', SELF_SIGNED.split(' '), { cwd: folder, stdio: 'ignore' });
  writeFileSync(`${folder}/board.yaml`, BOARD);
  const service = spawn(process.execPath, [BIN, '--sim=rpi5', ...serveWords(folder)], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  await once(service.stdout, 'data');
  const client = new SocketTransport(`${folder}/s`);
  const { port, token } = await client.page(false);
  const where = { host: '127.0.0.1', port, ca: readFileSync(`${folder}/cert.pem`), agent: false };
  const changesAtMs: number[] = [];
  client.watch([], { changed: ({ time }) => changesAtMs.push(Date.parse(time)) }).catch(() => undefined);

  const [lateness, answers]: Samples[] = [{}, {}];
  const measure = async (name: string): Promise<void> => {
    [lateness[name], answers[name]] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      const [startMs, before] = [performance.now(), changesAtMs.length];
      const sent = request({ ...where, method: 'PUT', path: `/devices/door?token=${token}` }).end(
        '{"value":1}',
      );
      await text(((await once(sent, 'response')) as [IncomingMessage])[0]);
      answers[name].push(performance.now() - startMs);
      while (changesAtMs.length < before + 2) await sleep(PULSE_MS);
      lateness[name].push(changesAtMs[before + 1] - changesAtMs[before] - PULSE_MS);
    }
  };
  while (changesAtMs.length === 0) await sleep(PULSE_MS);
  await measure('quiet');
  const stranger = spawn(process.execPath, ['dist/scripts/stranger.js', `${port}`], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  await once(stranger.stdout, 'data');
  await measure('in a flood');
  await Promise.all([stop(stranger), stop(service)]);
  rmSync(folder, { recursive: true });
  printWithWorst("Strangers on the page's port: a timer's lateness", lateness);
  printWithWorst('A command on a new HTTPS connection', answers);
}
