// The manual's heater under Debian's systemd, installed by the manual's own command, and judged by the drivers' files.
// The chip goes on driving a line that is released, as a Raspberry Pi's does.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { gpioHabits, gpioSim, pca9685, pwmState } from '../support/kernel.js';
import { codeBlock } from '../support/manual.js';
import { shell, start } from '../support/process.js';
import { clientOf, portOf } from '../support/service.js';
import {
  env,
  FILE,
  installPackage,
  property,
  service,
  sh,
  STATE,
  systemctl,
  wipeService,
} from '../support/systemd.js';
import { eventually, use } from '../support/wait.js';

const BOARD = `${codeBlock('service', 'yaml', 'heater')}  valve: { type: output, line: GPIO17, active_low: true }
  pump: { type: output, line: GPIO4, restore: true }
  lamp: { type: dimmer, line: "pwmchip0:3" }
`;
const ALL_ON = { heater: 1, valve: 0, pump: 1, lamp: 1_000_000 };
const ALL_OFF = { heater: 0, valve: 1, pump: 1, lamp: 0 };

let chip;

const kill = (signal) => process.kill(Number(property('MainPID')), signal);
const levels = () => ({
  heater: chip.level(22),
  valve: chip.level(17),
  pump: chip.level(4),
  lamp: pwmState(3)?.duty ?? 0,
});

/** Returns a function that gives what has been logged for the unit since. */
function journal() {
  const all = () => sh('journalctl --sync; journalctl --unit gpioline --output cat');
  const { length } = all();
  return () => all().slice(length);
}

async function startWithAllOn(board = BOARD) {
  writeFileSync(FILE, board);
  expect(systemctl('start')).toBe(0);
  for (const name of Object.keys(ALL_ON)) await service.set(name, 1);
  expect(levels()).toEqual(ALL_ON);
  return journal();
}

beforeAll(() => {
  const hardware = [gpioHabits('expander', [{ label: 'pinctrl-bcm2711', lines: 28 }]), pca9685()];
  [chip] = hardware[0].chips;
  installPackage('today');
  writeFileSync('/run/home/board.yaml', BOARD);
  sh(codeBlock('service', 'sh', 'gpioline install board.yaml'));
  return () => {
    wipeService();
    for (const each of hardware) each.close();
  };
});

afterEach(() => {
  systemctl('stop');
  rmSync(STATE, { force: true });
});

test("the manual's command gives a service that answers at once, and a stop turns the heater off", async () => {
  expect((await service.health()).status).toBe('ok');
  sh('gpioline ctl set heater=on');
  expect(chip.level(22)).toBe(1);
  expect(systemctl('stop')).toBe(0);
  expect({ heater: chip.level(22), result: property('Result') }).toEqual({ heater: 0, result: 'success' });
});

test("the page's address outlasts a restart, and its token is in a private file and not in the journal", async () => {
  const logged = journal();
  await startWithAllOn(`${BOARD}page: { port: 8080 }\n`);
  const address = sh('gpioline ctl page');
  expect(systemctl('restart')).toBe(0);
  await clientOf(portOf(address)).set('heater', 1);
  const token = new URL(address).searchParams.get('token');
  expect(sh(`stat --format '%a %U' ${STATE}.token; cat ${STATE}.token`)).toBe(`600 gpioline\n${token}`);
  expect([chip.level(22), logged()]).toEqual([
    1,
    expect.stringContaining('the page is on http://127.0.0.1:8080'),
  ]);
  expect(sh('journalctl --output cat')).not.toContain(token);
});

test('systemctl reload takes a new file and touches no other output, and fails for a broken one', async () => {
  await startWithAllOn();
  const pid = property('MainPID');
  writeFileSync(FILE, `${BOARD}  fan: { type: output, line: GPIO9 }\n`);
  expect(systemctl('reload')).toBe(0);
  writeFileSync(FILE, 'devices: [');
  expect(systemctl('reload')).not.toBe(0);
  await service.set('fan', 1);
  expect({ ...levels(), fan: chip.level(9), pid: property('MainPID') }).toEqual({ ...ALL_ON, fan: 1, pid });
});

test('start and restart return when the socket answers, and fail for a broken file', async () => {
  await startWithAllOn();
  expect(systemctl('restart')).toBe(0);
  expect([await service.value('pump'), levels()]).toEqual([1, ALL_OFF]);
  await service.set('heater', 1);
  writeFileSync(FILE, BOARD.replace('max_on', 'max_no'));
  expect(systemctl('restart')).not.toBe(0);
  expect(levels()).toEqual(ALL_OFF);
  expect(systemctl('start')).not.toBe(0);
});

test('after SIGKILL all is off but the restored output, and the service returns', async () => {
  await startWithAllOn();
  kill('SIGKILL');
  await eventually(() => expect(levels()).toEqual(ALL_OFF));
  await eventually(() => service.set('heater', 1));
});

test('all goes off when SIGKILL is followed by a stop, so that no service starts again', async () => {
  await startWithAllOn();
  kill('SIGKILL');
  systemctl('stop');
  expect([levels(), property('MainPID')]).toEqual([ALL_OFF, '0']);
});

test.each([
  [
    'a mistake in the file',
    () => writeFileSync(FILE, BOARD.replace('max_on', 'max_no')),
    /has no key "max_no"/,
  ],
  ['a file that is gone', () => rmSync(FILE), /cannot read the board file/],
  ['a missing chip', (usb) => usb.unplug(), /cannot find.*"usb"/],
  ['a damaged state file', () => writeFileSync(STATE, '{"version": 1,'), /it is damaged/],
])('all goes off after SIGKILL, though the restart fails for %s', async (_, spoil, cause) => {
  const [usb] = use(gpioSim([{ label: 'usb', lines: 1 }])).chips;
  sh('udevadm settle');
  const logged = await startWithAllOn(`${BOARD}  lid: { type: input, line: "usb:0" }\n`);
  spoil(usb);
  kill('SIGKILL');
  await eventually(() => expect(logged()).toMatch(cause));
  expect(levels()).toEqual(ALL_OFF);
});

test('the watchdog leaves an idle service alone, and ends a frozen one', async () => {
  const logged = await startWithAllOn();
  const pid = property('MainPID');
  const fedAtSeconds = () => Number(property('WatchdogTimestampMonotonic')) / 1e6;
  const first = fedAtSeconds();
  await eventually(() => expect(fedAtSeconds() - first).toBeGreaterThan(11));
  expect([property('MainPID'), levels()]).toEqual([pid, ALL_ON]);

  kill('SIGSTOP');
  await eventually(() => expect(levels()).toEqual(ALL_OFF));
  expect(logged()).toContain("Failed with result 'watchdog'");
});

test('all goes off when the kernel kills the service for lack of memory', async () => {
  const logged = await startWithAllOn();
  const group = `/sys/fs/cgroup${property('ControlGroup')}`;
  writeFileSync(`/proc/${property('MainPID')}/oom_score_adj`, '1000');
  writeFileSync(`${group}/memory.max`, '300M');
  shell(`echo $$ >${group}/cgroup.procs; exec tail /dev/zero`);
  await eventually(() => expect(levels()).toEqual(ALL_OFF));
  await eventually(() => expect(logged()).toContain("Failed with result 'oom-kill'"));
});

test("a service that loses its socket's folder, which only systemd can make, turns all off and starts again", async () => {
  await startWithAllOn();
  // A running service would put its files back in the middle of the removal.
  kill('SIGSTOP');
  rmSync('/run/gpioline', { recursive: true });
  kill('SIGCONT');
  await eventually(() => expect(levels()).toEqual(ALL_OFF));
  await eventually(() => service.set('heater', 1));
});

test("the board file's audit example works where /etc is read-only, and the check says where the log is", async () => {
  const [audit] = /^audit:.*\n/m.exec(codeBlock('board-file', 'yaml', 'audit'));
  await startWithAllOn(BOARD + audit);
  expect(readFileSync('/var/log/gpioline/audit.jsonl', 'utf8')).toContain('"device":"heater"');
  expect(existsSync('/etc/gpioline/audit.jsonl')).toBe(false);
  const check = () => start('gpioline', ['serve', '--check', FILE], { env }).ended;
  expect((await check()).stderr).toContain('the audit log is "/var/log/gpioline/audit.jsonl"');
  writeFileSync(FILE, `${BOARD}audit: /home/audit.jsonl\n`);
  expect((await check()).stderr).toContain('"/home/audit.jsonl" cannot be written');
});
