// `gpioline install` on a machine that has never seen gpioline, judged by systemd, the accounts and the driver's files.
// The chip goes on driving a line that is released, as a Raspberry Pi's does.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { flip, gpioHabits, levelsDrivenOn } from '../support/kernel.js';
import { codeBlock } from '../support/manual.js';
import { AS_NOBODY, failure, readyTool } from '../support/process.js';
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
  UNIT,
  wipeService,
} from '../support/systemd.js';
import { eventually } from '../support/wait.js';

const [HEATER, PUMP, METER] = [22, 4, 25];
const BOARD = `devices:
  heater: { type: output, line: GPIO${HEATER}, max_on: 2h }
  pump: { type: output, line: GPIO${PUMP}, restore: true }
  meter: { type: counter, line: GPIO${METER}, debounce: 0 }
`;
const MY_FILE = '/run/home/board.yaml';

let chip;

function command(script) {
  const { status, signal, stdout, stderr } = spawnSync('bash', ['-c', script], {
    cwd: '/run/home',
    env,
    encoding: 'utf8',
  });
  return { status, signal, stdout, stderr };
}

/** Returns what the command printed. */
function install(words = 'board.yaml') {
  const { status, stdout, stderr } = command(`sudo gpioline install ${words}`);
  expect(status, stderr).toBe(0);
  return stdout;
}

/** Everything that an installation changes. */
const footprint = () =>
  sh(`find /etc/gpioline /etc/systemd/system /etc/udev/rules.d /var/lib/gpioline /run/gpioline -name '*gpio*' 2>/dev/null || true
    getent passwd gpioline || true; stat --format '%U:%G %a' ${chip.path}`);

async function countPulses(count) {
  const before = await service.value('meter');
  flip(chip, METER, 2 * count);
  await eventually(async () => expect(await service.value('meter')).toBe(before + count));
}

beforeAll(() => installPackage('today'));

beforeEach(() => {
  const hardware = gpioHabits('expander', [{ label: 'pinctrl-bcm2711', lines: 28 }]);
  [chip] = hardware.chips;
  sh('udevadm settle');
  writeFileSync(MY_FILE, BOARD);
  // Clean-ups run in reverse order, so a test's own processes have released the chip by the time that this one runs.
  onTestFinished(() => {
    wipeService();
    hardware.close();
  });
});

test('a dry run lists the steps and changes nothing, and the real run takes those steps', async () => {
  writeFileSync(MY_FILE, codeBlock('getting-started', 'yaml', 'page'));
  const before = footprint();
  const steps = `  - make the group gpio
  - make the user gpioline, in the group gpio
  - write /etc/udev/rules.d/60-gpioline-gpio.rules, a udev rule that opens the GPIO chips to the group gpio
  - apply that rule
  - write ${FILE}, a copy of ${MY_FILE}
  - write ${UNIT}, a systemd unit that runs this gpioline on ${sh('sudo node -p process.execPath')}
  - have the service start at every boot
  - start the service
`;
  expect(install('--dry-run board.yaml')).toBe(`Without --dry-run, gpioline would:\n${steps}`);
  expect(footprint()).toBe(before);

  const printed = sh(`umask 077; ${codeBlock('getting-started', 'sh', 'gpioline install')}`);
  expect(printed).toContain(`gpioline will:\n${steps}`);
  await clientOf(portOf(/^http:.*/m.exec(printed)[0])).set('led', 1);
  expect(chip.level(17)).toBe(1);
  expect(sh(`systemctl is-enabled gpioline; stat --format %U /proc/${property('MainPID')}`)).toBe(
    'enabled\ngpioline',
  );
  expect(sh(`systemd-analyze verify ${UNIT} 2>&1`)).toBe('');
});

test('running it again leaves the board running, and applies a board file by a reload where it can', async () => {
  install();
  await service.set('heater', 1);
  const pid = property('MainPID');
  expect(install()).toMatch(/^gpioline will:\n {2}- reload the board file.*\nThe service is running/);

  const withFan = `${BOARD}  fan: { type: output, line: GPIO9 }\n`;
  writeFileSync(MY_FILE, withFan);
  expect(command('sudo gpioline install board.yaml')).toEqual(
    failure(expect.stringMatching(/board.yaml differs.*--force/)),
  );
  expect(readFileSync(FILE, 'utf8')).toBe(BOARD);
  install('--force board.yaml');
  await service.set('fan', 1);
  expect({
    old: readFileSync(`${FILE}.old`, 'utf8'),
    pid: property('MainPID'),
    heater: chip.level(HEATER),
  }).toEqual({ old: BOARD, pid, heater: 1 });

  writeFileSync(FILE, `${withFan}page: { port: 8080 }\n`);
  expect(install('')).toContain('http://127.0.0.1:8080/?token=');
});

test("an upgrade from the release keeps a restored output on, and keeps a meter's total", async () => {
  installPackage('released');
  onTestFinished(() => installPackage('today'));
  // These are the steps that the release's manual gives.
  sh(`groupadd --system gpio; chgrp gpio ${chip.path}; chmod 660 ${chip.path}
    useradd --system --gid gpio gpioline
    install -D -m 644 board.yaml ${FILE}
    cp /usr/local/lib/node_modules/gpioline/systemd/gpioline.service /etc/systemd/system/
    systemctl enable --now gpioline`);
  await eventually(() => service.set('pump', 1));
  await service.set('heater', 1);
  await countPulses(7);
  const driven = levelsDrivenOn(chip);

  installPackage('today');
  expect(install('')).toMatch(
    /^gpioline will:\n {2}- replace .*gpioline.service.*\n {2}- restart the service.*\nThe/,
  );
  expect({
    meter: await service.value('meter'),
    pump: await service.value('pump'),
    type: property('Type'),
  }).toEqual({ meter: 7, pump: 1, type: 'notify' });
  expect([chip.level(PUMP), chip.level(HEATER)]).toEqual([1, 0]);
  expect(driven(HEATER)).toContain(0);
  expect(driven(PUMP)).not.toContain(0);
  await countPulses(1);
});

test('a new build of the same version restarts the service, but an edited unit needs --force', () => {
  install();
  onTestFinished(() => installPackage('today'));
  const pid = property('MainPID');
  sh('echo >>/usr/local/lib/node_modules/gpioline/dist/cli/serve.cjs');
  install();
  expect(property('MainPID')).not.toBe(pid);

  sh(`sed -i s/RestartSec=2/RestartSec=5/ ${UNIT}`);
  const edited = readFileSync(UNIT, 'utf8');
  for (const words of ['board.yaml', '--remove'])
    expect(command(`sudo gpioline install ${words}`)).toEqual(
      failure(expect.stringMatching(/gpioline.service.*--force/)),
    );
  install('--force');
  expect([readFileSync(`${UNIT}.old`, 'utf8'), property('RestartUSec')]).toEqual([edited, '2s']);
});

test('--remove undoes it, and a later installation finds the state', async () => {
  install();
  await service.set('heater', 1);
  await countPulses(3);
  const before = footprint();
  install('--remove --dry-run');
  expect(footprint()).toBe(before);

  install('--remove');
  expect(footprint()).toBe('/etc/gpioline\n/var/lib/gpioline\nroot:gpio 660');
  expect({
    heater: chip.level(HEATER),
    unit: property('LoadState'),
    owner: sh(`stat --format %U ${STATE}`),
  }).toEqual({ heater: 0, unit: 'not-found', owner: 'root' });
  expect(install('--remove')).toBe('The service is not installed.\n');

  install('');
  await countPulses(1);
  expect(await service.value('meter')).toBe(4);
});

test('a Node.js and a gpioline in a private home folder, as nvm has them, run the service and see no more of it', async () => {
  const prefix = '/home/my name/.nvm/versions/node/v20';
  onTestFinished(() => rmSync('/home/my name', { recursive: true }));
  sh(`mkdir -p "${prefix}"; chmod 700 "/home/my name"; touch "/home/my name/diary"
    cp -a "$GPIOLINE_GLOBAL_INSTALLS"/today/. "${prefix}"; cp ${process.execPath} "${prefix}/bin/node"
    PATH="${prefix}/bin:$PATH"
    ${codeBlock('service', 'sh', 'sudo env')}`);
  const pid = property('MainPID');
  expect(sh(`readlink /proc/${pid}/exe; ls -A "/proc/${pid}/root/home/my name"`)).toBe(
    `${prefix}/bin/node\n.nvm`,
  );
  await service.set('heater', 1);
  process.kill(Number(pid), 'SIGKILL');
  await eventually(() => expect(chip.level(HEATER)).toBe(0));
});

test('keys beside the board file go with it, for the service alone, and a chip keeps its own group', () => {
  sh(`chgrp dialout ${chip.path}; chmod 660 ${chip.path}
    ${codeBlock('page', 'sh', 'Home CA')}
    ${codeBlock('page', 'sh', 'subjectAltName')}`);
  writeFileSync(
    MY_FILE,
    `${BOARD}audit: audit.jsonl\npage: { port: 8443, cert_file: page.pem, key_file: page.key }\n`,
  );
  expect(install()).toContain('https://greenhouse.local:8443/?token=');
  expect(sh(`stat --format '%U %a' /etc/gpioline/page.key; stat --format %G ${chip.path}`)).toBe(
    'gpioline 600\ndialout',
  );
  install('--remove');
  install('');
  expect(existsSync('/var/log/gpioline/audit.jsonl')).toBe(true);
});

test('nothing changes without root, for a mistake in the file, for a busy line or for a damaged state', async () => {
  const refusal = (script) => {
    const before = footprint();
    const result = command(script);
    expect({ ...result, footprint: footprint() }).toMatchObject({ status: 1, stdout: '', footprint: before });
    return result.stderr;
  };
  expect(refusal(`${AS_NOBODY} gpioline install board.yaml`)).toContain('run it with sudo');
  expect(refusal('sed s/max_on/max_no/ board.yaml >bad.yaml; gpioline install bad.yaml')).toContain(
    'has no key "max_no"',
  );
  sh(`mkdir /var/lib/gpioline; echo '{"version": 1,' >${STATE}`);
  expect(refusal('gpioline install board.yaml')).toContain('it is damaged');
  const holder = await readyTool(`set --chip ${chip.name} ${HEATER}=0`);
  expect(refusal('gpioline install board.yaml')).toContain(`whose pid is ${holder.child.pid}`);
});

test("a service that cannot start gives status 1, with the service's own reason", () => {
  writeFileSync(MY_FILE, `${BOARD}page: { port: 8080 }\n`);
  sh('systemd-run --unit squatter --socket-property ListenStream=127.0.0.1:8080 true 2>&1');
  const { status, stderr } = command('sudo gpioline install board.yaml');
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/did not start.*8080/s) });
  sh('systemctl stop squatter.socket');
  install();
  expect(systemctl('is-active')).toBe(0);
});
