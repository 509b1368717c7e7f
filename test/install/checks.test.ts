// What `gpioline install` refuses before it looks at the machine. install.systemd.test.ts has real installations.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { failure, temporaryDirectory, tool } from '../support/process.js';

const DEVICES = 'devices:\n  led: { type: output, line: GPIO17 }\n';

test.each([
  ['install board.yaml', /simulated board cannot be installed/],
  ['install --remove board.yaml', /--remove takes no board file/],
  ['install a.yaml b.yaml', /unexpected operand 'b.yaml'/],
  ['install --dry-run missing.yaml', /cannot read the board file "missing.yaml"/],
])('%s is refused', async (words, message) => {
  expect(await tool(`--sim=rpi5 ${words}`)).toEqual(failure(expect.stringMatching(message)));
});

test.each([
  ['audit: /home/pi/audit.jsonl', /cannot write "\/home\/pi\/audit.jsonl"/],
  ['audit: logs/audit.jsonl', /cannot write "\/etc\/gpioline\/logs\/audit.jsonl"/],
  ['audit: /var/log/gpioline/missing/audit.jsonl', /cannot write/],
  [
    'mqtt: { url: mqtts://broker, username: pi, password_file: /home/pi/password }',
    /cannot reach the password_file/,
  ],
  ['mqtt: { url: mqtts://broker, ca_file: ../ca.pem }', /cannot reach the ca_file/],
  ['page: { port: 8443, cert_file: /tmp/page.pem, key_file: page.key }', /cannot reach the cert_file/],
])("%s is refused, because it cannot work in the unit's sandbox", async (line, message) => {
  const path = join(temporaryDirectory(), 'board.yaml');
  writeFileSync(path, `${DEVICES}${line}\n`);
  expect(await tool(['--sim=rpi5', 'install', '--dry-run', path])).toEqual(
    failure(expect.stringMatching(message)),
  );
});
