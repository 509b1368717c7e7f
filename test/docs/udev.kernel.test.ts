// The rules and commands of docs/troubleshooting.md, under Debian's udev.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { scratchpad } from '../../scripts/vm/one-wire.js';
import { useBoard } from '../support/board.js';
import { busHabits } from '../support/buses.js';
import { coverWithEmptyFolder, pca9685, pwmState } from '../support/kernel.js';
import {
  AS_NOBODY,
  NOBODY,
  readyTool,
  ROOT,
  shell,
  start,
  success,
  temporaryDirectory,
  tool,
} from '../support/process.js';
import { sensorBuses } from '../support/sensors.js';
import { eventually, use } from '../support/wait.js';

const PAGE = readFileSync(`${ROOT}/docs/troubleshooting.md`, 'utf8');
const RULES = PAGE.match(/^SUBSYSTEM==.*/gm);
const [, APPLY] = /^sudo (udevadm control.*)/m.exec(PAGE);
const GID = 4242;
const MEMBER = { prefix: AS_NOBODY.replace('--clear-groups', `--groups ${GID}`).split(' ') };

const board = useBoard();

beforeEach(async () => {
  // The guest's /etc is read-only, so groupadd cannot run.
  const groups = `${temporaryDirectory()}/group`;
  writeFileSync(
    groups,
    ['gpio', 'i2c', 'spi'].map((name) => `${name}:x:${GID}:nobody\n`).join('') +
      readFileSync('/etc/group', 'utf8'),
  );
  execFileSync('busybox', ['mount', '--bind', groups, '/etc/group']);
  onTestFinished(() => void execFileSync('busybox', ['umount', '-l', '/etc/group']));
  coverWithEmptyFolder('/etc/udev/rules.d');
  const udev = start('/lib/systemd/systemd-udevd', []);
  await eventually(() => expect(existsSync('/run/udev/control'), udev.stderr).toBe(true));
  onTestFinished(async () => {
    await shell('udevadm control --exit; rm -r /run/udev').ended;
  });
});

async function installRules() {
  writeFileSync('/etc/udev/rules.d/60-gpio.rules', `${RULES.join('\n')}\n`);
  expect(await shell(`${APPLY.replaceAll('sudo ', '')} && udevadm settle`).ended).toEqual(success(''));
}

test('the rule that the error gives opens the chips to the group alone, now and when they return', async () => {
  expect((await tool('get LED', MEMBER)).stderr).toContain(RULES[0]);
  await installRules();
  expect(await tool('get LED', MEMBER)).toEqual(success('"LED"=inactive\n'));
  board.main.unplug();
  board.main.replug();
  await shell('udevadm settle').ended;
  expect(await tool('get DOOR', MEMBER)).toEqual(success('"DOOR"=inactive\n'));
  expect((await tool('get LED', NOBODY)).stderr).toContain('add your user to the group "gpio"');
});

test('the rule that the error gives opens each PWM channel to the group as it is exported', async () => {
  use(pca9685());
  const words = 'pwm 0 3 --period 20ms --duty 25%';
  expect((await tool(words, MEMBER)).stderr).toContain(RULES[1]);
  await installRules();
  await readyTool(words, MEMBER);
  expect(pwmState(3)).toEqual({ period: 20_000_000, duty: 5_000_000, enable: 1 });
});

test('the rules that doctor gives open both buses to the group', async () => {
  // Debian's i2c-tools brings a rule of its own, which would hide a fault in ours.
  coverWithEmptyFolder('/lib/udev/rules.d');
  await shell('udevadm control --reload').ended;
  busHabits({ i2c: ['bcm2835'], spi: ['bcm2835'] });
  const { stdout } = await tool('doctor', MEMBER);
  for (const rule of RULES.slice(2, 4)) expect(stdout).toContain(rule);
  await installRules();
  expect((await tool('doctor', MEMBER)).stdout).toMatch(/^ok +i2c-1 .*\nok +spidev0\.0 /m);
});

test('the rule that doctor gives lets the group start all 1-Wire thermometers at once, now and when they return', async () => {
  const [bus] = sensorBuses({ oneWire: 1 }).oneWire;
  const attachTwo = () =>
    [0, 1].map((slot) => {
      const id = bus.attach(slot, scratchpad(0));
      // Sharing a conversion needs the event loop to run during it.
      writeFileSync(`${bus.master}/${id}/conv_time`, '2000');
      return id;
    });
  const ids = attachTwo();
  expect((await tool('doctor', MEMBER)).stdout).toContain(RULES[4]);
  await installRules();
  expect([(await tool('sensors', MEMBER)).status, bus.crossed()]).toEqual([0, ['convert all']]);
  ids.forEach(bus.forget);
  attachTwo();
  await shell('udevadm settle').ended;
  expect([(await tool('sensors', MEMBER)).status, bus.crossed()]).toEqual([0, ['convert all']]);
});
