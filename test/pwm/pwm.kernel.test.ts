// On the real pwm-pca9685 driver, which takes periods of about 0.7 to 41 ms.
import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeEach, expect, test } from 'vitest';
import { openPwm } from '../../lib/pwm.js';
import {
  coverWithEmptyFolder,
  openDescriptors,
  PCA9685,
  pca9685,
  pwmState,
  traceEvent,
} from '../support/kernel.js';
import { NOBODY, readyTool, startProgram, success, temporaryDirectory, tool } from '../support/process.js';
import { eventually, expectError, use } from '../support/wait.js';

const MS = 1_000_000;
const REF = { chip: 0, channel: 3 };
const SERVO = { periodNs: 20 * MS, dutyNs: 1.5 * MS, minDutyNs: 1 * MS, maxDutyNs: 2 * MS };
const OPEN = `import { openPwm } from 'gpioline/pwm';
  const opening = openPwm(${JSON.stringify(REF)}, ${JSON.stringify(SERVO)});`;

beforeEach(() => void use(pca9685()));

function leaveExported(attributes) {
  writeFileSync(`${PCA9685}/export`, '3');
  for (const [name, value] of Object.entries(attributes))
    writeFileSync(`${PCA9685}/pwm3/${name}`, `${value}`);
}

test('runs a channel within its limits, and close disables and unexports it', async () => {
  const before = openDescriptors();
  const pwm = await openPwm({ chip: '0-0040', channel: 3 }, SERVO);
  expect(pwmState(3)).toEqual({ period: 20 * MS, duty: 1.5 * MS, enable: 1 });
  pwm.setDuty(1555555.55);
  expect(pwmState(3).duty).toBe(1555556);
  pwm.setDuty(2 * MS + 0.4);
  for (const ns of [0, MS - 1, 2 * MS + 1, NaN, `${MS}`])
    expectError(() => pwm.setDuty(ns), 'INVALID_ARGUMENT');
  expectError(() => pwm.reconfigure({ periodNs: MS }), 'INVALID_ARGUMENT');
  pwm.reconfigure({ periodNs: 10 * MS });
  expect(pwmState(3)).toEqual({ period: 10 * MS, duty: 2 * MS, enable: 1 });

  // The driver reports every channel as enabled on export, so only the trace shows the stop.
  const trace = traceEvent('pwm/pwm_apply');
  pwm.close();
  pwm.close();
  expectError(() => pwm.setDuty(MS), 'CLOSED');
  expect([pwmState(3), openDescriptors()]).toEqual([undefined, before]);
  expect(trace()).toContain('enabled=0 err=0');
});

test('reaches any settings from any earlier state', async () => {
  const state = fc
    .integer({ min: MS, max: 40 * MS })
    .chain((period) => fc.record({ period: fc.constant(period), duty: fc.nat(period) }));
  const property = fc.asyncProperty(state, fc.nat(1), state, state, async (left, enable, first, second) => {
    leaveExported({ period: left.period, duty_cycle: left.duty, enable });
    const pwm = await openPwm(REF, { periodNs: first.period, dutyNs: first.duty, takeOver: true });
    expect(pwmState(3)).toEqual({ ...first, enable: 1 });
    pwm.reconfigure({ periodNs: second.period, dutyNs: second.duty });
    expect(pwmState(3)).toEqual({ ...second, enable: 1 });
    pwm.setDuty(0);
    pwm.close();
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test('an exported channel is busy and left alone, unless it is taken over from another process', async () => {
  leaveExported({ period: 5 * MS, duty_cycle: MS, enable: 1 });
  await expect(openPwm(REF, SERVO)).rejects.toMatchObject({
    code: 'LINE_BUSY',
    message: expect.stringContaining('takeOver'),
  });
  expect(pwmState(3)).toEqual({ period: 5 * MS, duty: MS, enable: 1 });
  use(await openPwm(REF, { ...SERVO, takeOver: true }));
  await expect(openPwm(REF, { ...SERVO, takeOver: true })).rejects.toThrow('open in this process');
  expect(pwmState(3).period).toBe(20 * MS);
});

test.each([
  [REF, { periodNs: 20 * MS, polarity: 'inversed' }, 'UNSUPPORTED'],
  [REF, { periodNs: 1000 }, 'INVALID_ARGUMENT'],
  [REF, { periodNs: MS, dutyNs: MS + 1 }, 'INVALID_ARGUMENT'],
  [REF, { periodNs: MS, period: 5 }, 'INVALID_ARGUMENT'],
  [REF, { periodNs: MS, minDutyNs: 5, maxDutyNs: 4 }, 'INVALID_ARGUMENT'],
  [18, SERVO, 'INVALID_ARGUMENT'],
  [{ chip: 0, channel: 17 }, SERVO, 'LINE_NOT_FOUND'],
  [{ chip: '../pwmchip0', channel: 3 }, SERVO, 'CHIP_NOT_FOUND'],
])('opening %j with %j is %s, and leaves nothing exported', async (ref, settings, code) => {
  await expect(openPwm(ref, settings)).rejects.toMatchObject({ code });
  expect(readdirSync(PCA9685).filter((name) => /^pwm\d/.test(name))).toEqual([]);
});

test('settings that the driver refuses leave the earlier ones running', async () => {
  const pwm = use(await openPwm(REF, { periodNs: 20 * MS, dutyNs: 5 * MS }));
  expectError(() => pwm.reconfigure({ periodNs: 1000, dutyNs: 10 }), 'INVALID_ARGUMENT');
  expectError(() => pwm.reconfigure({ polarity: 'inversed' }), 'UNSUPPORTED');
  expect(pwmState(3)).toEqual({ period: 20 * MS, duty: 5 * MS, enable: 1 });
});

test('setDuty is one system call', async () => {
  const log = `${temporaryDirectory()}/calls`;
  const source = `${OPEN} const pwm = await opening; process.chdir('/'); pwm.setDuty(${MS}); process.chdir('/');`;
  await startProgram(source, { prefix: ['strace', '-o', log, '-e', 'trace=%desc,%file'] }).ended;
  expect(readFileSync(log, 'utf8').split(/chdir.*\n/)[1]).toMatch(
    /^pwrite64\(\d+, "1000000", 7, 0\) += 7\n$/,
  );
});

test('waits for udev to grant access, and explains if it never does', async () => {
  const run = () =>
    startProgram(
      `${OPEN} console.log(await opening.then(() => 'open', (error) => error.code + error.message));`,
      NOBODY,
    );
  expect((await run().ended).stdout).toMatch(/^PERMISSION_DENIED.*export \(root:root, mode 200\).*udev rule/);
  for (const file of ['export', 'unexport']) chmodSync(`${PCA9685}/${file}`, 0o222);
  expect((await run().ended).stdout).toMatch(
    /^PERMISSION_DENIEDudev did not grant access to pwmchip0 channel 3 within 3 s/,
  );
  expect(pwmState(3)).toBeUndefined();

  const program = run();
  await eventually(() => expect(pwmState(3)).toBeDefined());
  for (const file of ['period', 'duty_cycle', 'enable', 'polarity'])
    chmodSync(`${PCA9685}/pwm3/${file}`, 0o666);
  expect(await program.ended).toEqual(success('open\n'));
  expect(pwmState(3).enable).toBe(1);
});

test("taking over another user's channel fails, and leaves it running", async () => {
  leaveExported({ period: 5 * MS, duty_cycle: MS, enable: 1 });
  for (const file of ['export', 'unexport']) chmodSync(`${PCA9685}/${file}`, 0o222);
  const source = `${OPEN.replace('{"periodNs"', '{"takeOver":true,"periodNs"')} await opening.catch(({ code }) => console.log(code));`;
  expect(await startProgram(source, NOBODY).ended).toEqual(success('PERMISSION_DENIED\n'));
  expect(pwmState(3)).toEqual({ period: 5 * MS, duty: MS, enable: 1 });
});

test("a channel's folder may be named as BeagleBone's 4.x kernels name it", async () => {
  coverWithEmptyFolder('/sys/class/pwm');
  mkdirSync('/sys/class/pwm/pwmchip4');
  const links = { device: 'device', npwm: 'npwm', export: 'export', unexport: 'unexport', 'pwm-4:3': 'pwm3' };
  for (const [name, target] of Object.entries(links))
    symlinkSync(`${PCA9685}/${target}`, `/sys/class/pwm/pwmchip4/${name}`);
  const pwm = await openPwm({ chip: 4, channel: 3 }, SERVO);
  expect(pwmState(3)).toEqual({ period: 20 * MS, duty: 1.5 * MS, enable: 1 });
  expect((await tool('pwm')).stdout).toContain('channel 3:\tenabled');
  pwm.close();
  expect(pwmState(3)).toBeUndefined();
});

test('gpioline pwm lists the chips, and runs a channel until a signal', async () => {
  const running = await readyTool('pwm 0 3 --period 20ms --duty 7.5%');
  expect(await tool('pwm')).toEqual(
    success(
      'pwmchip0 [0-0040] (17 channels)\n\tchannel 3:\tenabled period=20000000ns duty=1500000ns polarity=normal\n',
    ),
  );
  expect((await tool('pwm -p 20ms -d 5000ns 0-0040 3')).stderr).toContain('--take-over');
  expect(pwmState(3)).toEqual({ period: 20 * MS, duty: 1.5 * MS, enable: 1 });
  running.child.kill('SIGINT');
  expect([(await running.ended).signal, pwmState(3)]).toEqual(['SIGINT', undefined]);
});

test('gpioline pwm runs by frequency, and for a while', async () => {
  const trace = traceEvent('pwm/pwm_apply');
  expect(await tool('pwm 0 3 --frequency 0.1kHz --duty 25% --for 0.05s')).toEqual(success(''));
  const [, started, stopped] =
    /([\d.]+): pwm_apply: .* period=10000000 duty_cycle=2500000 .*enabled=1.*\n.* ([\d.]+): .*enabled=0[^\n]*$/.exec(
      trace(),
    );
  expect(stopped - started).toBeGreaterThanOrEqual(0.05);
  expect(pwmState(3)).toBeUndefined();
});
