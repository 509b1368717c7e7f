// The unit, and the recipes of docs/service.md and docs/http.md, judged by systemd's checker and run by curl and sh.
import { symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { codeBlock } from '../support/manual.js';
import { BIN, ROOT, shell, start, success, temporaryDirectory } from '../support/process.js';
import { startService } from '../support/service.js';

const block = (language, word) => codeBlock('service', language, word);

test('systemd-analyze finds nothing wrong with the unit', async () => {
  expect(await start('systemd-analyze', ['verify', `${ROOT}/systemd/gpioline.service`]).ended).toEqual(
    success(''),
  );
});

test('the curl recipes list, pulse and watch', async () => {
  const service = await startService(block('yaml', 'heater'));
  const script = codeBlock('http', 'sh', 'curl')
    .replace('/run/gpioline/control', service.socket)
    .replace('curl -sSN', 'exec curl -sSN');
  const curl = shell(script);
  await curl.printed(
    /^\[\{"name":"heater".*\n\{"name":"heater"[^\n]*"value":1.*\ndata: \{"name":"bell".*data: \{"name":"heater"[^\n]*"value":0/s,
  );
});

test("the crontab's jobs work with no more environment than cron gives", async () => {
  const service = await startService(block('yaml', 'heater'));
  const folder = temporaryDirectory();
  symlinkSync(BIN, `${folder}/gpioline`);
  const variables = [`PATH=${folder}:${dirname(process.execPath)}`, `GPIOLINE_SOCKET=${service.socket}`];
  const values = [];
  for (const [, job] of block('crontab', 'ctl').matchAll(/^(?:[\d*]+ ){5}(.*)/gm)) {
    expect(await start('env', ['-i', ...variables, '/bin/sh', '-c', job]).ended).toEqual(success(''));
    values.push(await service.value('heater'));
  }
  expect(values).toEqual([1, 0]);
});
