// What the kernel was told to drive, by its own trace.
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { interlock, openOutput } from '../../lib/devices.js';
import { useBoard } from '../support/board.js';
import { gpioHabits, gpioSim, pca9685, pwmState, traceEvent, traceLevels } from '../support/kernel.js';
import { outputCall } from '../support/outputs.js';
import { startProgram } from '../support/process.js';
import { expectError, range, use } from '../support/wait.js';

const IMPORTS = `import { openDimmer, openOutput, openServo } from 'gpioline/devices';`;
const STAY = `setInterval(() => {}, 1000); console.log('ready');`;
const levelsOf = (trace) => trace().map(({ level }) => level);

async function run(source, signal?) {
  const program = startProgram(IMPORTS + source);
  if (signal) {
    await program.printed('ready');
    program.child.kill(signal);
  }
  return program.ended;
}

describe('an active-low relay', () => {
  useBoard();
  const RELAY = `const relay = openOutput('RELAY', { activeLow: true }); relay.turnOn();`;

  /** Runs the program, and checks that the line went off, then on, and after that only off. */
  async function expectOff(source, signal, ending) {
    const trace = traceLevels();
    expect(await run(source, signal)).toMatchObject(ending);
    expect(levelsOf(trace).join('')).toMatch(/^101+$/);
  }

  test.each([
    ['the program ends', '', 0],
    ['process.exit', 'process.exit(3)', 3],
    ['an exception', 'setTimeout(() => { throw new Error() })', 1],
    [
      "an 'uncaughtException' listener that throws",
      `process.on('uncaughtException', (error) => { throw error }); setTimeout(() => { throw new Error() })`,
      7,
    ],
    ['a rejection', 'Promise.reject(new Error())', 1],
    ['an await that never ends', 'await new Promise(() => {})', 13],
    ['close, and then the end', 'relay.close()', 0],
    ["an 'exit' listener that turns it off too", `process.on('exit', () => relay.turnOff())`, 0],
    [
      "an 'exit' listener that throws",
      `process.on('exit', () => { throw new Error() }); process.exitCode = 4`,
      4,
    ],
  ])('is written off on %s', (_, rest, status) => expectOff(RELAY + rest, undefined, { status }));

  test.each(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'])(
    'is written off on %s, which still ends the process',
    (signal) => expectOff(RELAY + STAY, signal, { signal, stderr: '' }),
  );

  test.each(['on', 'once'])(
    "stays on for the program's own handler, added by %s, and is written off when that exits",
    (method) => {
      const handler = `process.${method}('SIGTERM', () => setTimeout(() => { console.log(relay.isOn ? 'on' : 'off'); process.exit(7); }));`;
      return expectOff(handler + RELAY + STAY, 'SIGTERM', { status: 7, stdout: 'ready\non\n' });
    },
  );

  test("ends off though an 'exit' listener turns it on", async () => {
    const trace = traceLevels();
    await run(`${RELAY} process.on('exit', () => relay.turnOn())`);
    expect(levelsOf(trace).slice(-2)).toEqual([0, 1]);
  });

  test('is written off when its worker exits', () => {
    const source = `import('gpioline/devices').then(({ openOutput }) => { ${RELAY} process.exit(); })`;
    const main = `import { Worker } from 'node:worker_threads'; new Worker(${JSON.stringify(source)}, { eval: true });`;
    return expectOff(main, undefined, { status: 0, stderr: '' });
  });

  test.each([
    ['relay.turnOn()', '10'],
    ['relay.pulse(600_000)', '101'],
  ])("with atExit 'leave', after %s, is driven %s", async (call, levels) => {
    const trace = traceLevels();
    await run(
      `const relay = openOutput('RELAY', { activeLow: true, atExit: 'leave' }); ${call}; ${STAY}`,
      'SIGTERM',
    );
    expect(levelsOf(trace).join('')).toBe(levels);
  });
});

describe.each(['v2', 'v1', 'allwinner'])('at the start, on %s', (driver) => {
  function lines() {
    if (driver === 'v1') vi.stubEnv('GPIOLINE_UAPI', '1');
    onTestFinished(() => void vi.unstubAllEnvs());
    const board =
      driver === 'allwinner'
        ? gpioHabits(driver, [{ label: 'a', lines: 2 }])
        : gpioSim([{ label: 'a', lines: ['a-0'] }]);
    return use(board).chips[0];
  }

  test.each([
    [{}, 1, 0],
    [{ activeLow: true }, 0, 1],
    [{ initial: true }, 0, 1],
    [{ initial: true, activeLow: true }, 1, 0],
    [{ initial: 'keep' }, 1, 1],
    [{ initial: 'keep', activeLow: true }, 1, 1],
    [{ initial: 'keep', activeLow: true }, 0, 0],
  ])('with %j, a line at %d is only ever driven to %d', (options, before, level) => {
    const chip = lines();
    chip.pull(0, before);
    const [levels, directions] = [traceLevels(), traceEvent('gpio/gpio_direction')];
    const output = openOutput('a-0', options);
    const seen = [levelsOf(levels), directions().match(/ (in|out) \(/g), chip.level(0)];
    output.close();
    expect(seen).toEqual([[level], [' out ('], level]);
  });
});

test("'keep' makes a Pi 5's untouched pin an input before it reads it", () => {
  use(gpioSim([{ label: 'pinctrl-rp1', lines: ['RELAY'] }]));
  const directions = traceEvent('gpio/gpio_direction');
  for (let i = 0; i < 2; i++) openOutput('RELAY', { initial: 'keep' }).close();
  expect(directions().match(/ (in|out) \(/g)).toEqual([' in (', ' out (', ' out (']);
});

test('one output stays off while the chip of the other does not answer', () => {
  const [silent, healthy] = use(
    gpioHabits(
      'expander',
      ['a', 'b'].map((label) => ({ label, lines: 1 })),
    ),
  ).chips;
  const [up, down] = ['a-0', 'b-0'].map((name) => use(openOutput(name)));
  interlock([up, down]);
  up.turnOn();
  silent.set('silent', 1);
  expectError(() => down.turnOn(), 'IO', 'check its power and wiring');
  silent.set('silent', 0);
  expect([up.isOn, healthy.level(0)]).toEqual([true, 0]);
});

describe('interlocked outputs', () => {
  useBoard();

  test.each([0, 15])('are never on together under random calls, and keep a gap of %d ms', async (gapMs) => {
    // One of the outputs is active-low, and on another chip.
    const outputs = [
      openOutput('LED'),
      openOutput('RELAY', { activeLow: true }),
      openOutput('BUTTON', { maxOnMs: 5 }),
    ].map(use);
    interlock(outputs, { gapMs });
    const trace = traceEvent('gpio/gpio_value');
    for (const output of outputs) output.turnOff();

    const call = outputCall(4, { onMs: 2, offMs: 3 });
    for (const [[index, act], reaction, ms] of fc.sample(fc.tuple(call, fc.option(call), fc.nat(30)), {
      seed: 13,
      numRuns: 400,
    })) {
      if (reaction)
        outputs[index].removeAllListeners().once('change', () => reaction[1](outputs[reaction[0]]));
      act(outputs[index]);
      if (ms > 10) await sleep(ms - 10);
    }
    for (const output of outputs) output.removeAllListeners().close();

    const writes = [...trace().matchAll(/ ([\d.]+): gpio_value: +(\d+) set (\d)/g)];
    // The first three writes tell each line's number, and its level when off.
    const lines = new Map(
      writes
        .slice(0, 3)
        .map(([, , gpio, offLevel]) => [gpio, { offLevel, on: false, offMs: -Infinity, times: 0 }]),
    );
    for (const [, seconds, gpio, level] of writes) {
      const [line, ms] = [lines.get(gpio), seconds * 1000];
      const on = level !== line.offLevel;
      if (line.on && !on) line.offMs = ms;
      if (on && !line.on) line.times++;
      line.on = on;
      for (const other of lines.values()) {
        if (!on || other === line) continue;
        expect(other.on).toBe(false);
        // The trace has whole microseconds.
        expect(ms - other.offMs).toBeGreaterThan(gapMs - 0.002);
      }
    }
    expect([...lines.values()].map(({ on, times }) => [on, times > 10])).toEqual(
      range(3).map(() => [false, true]),
    );
  });
});

test.each([
  [undefined, ''],
  [undefined, 'throw new Error()'],
  ['SIGINT', STAY],
  ['SIGTERM', STAY],
  ['SIGHUP', STAY],
])('a servo and a dimmer on a real PWM driver stop at the end (%s %#)', async (signal, rest) => {
  use(pca9685());
  const trace = traceEvent('pwm/pwm_apply');
  const source = `(await openServo({ chip: 0, channel: 1 })).setAngle(0);
    const lamp = await openDimmer({ chip: 0, channel: 2 }, { hertz: 50 });
    lamp.setLevel(0.25);`;
  await run(source + rest, signal);
  const applied = (channel) =>
    [...trace().matchAll(new RegExp(`\\.${channel}: period=\\d+ duty_cycle=(\\d+) .* enabled=(\\d)`, 'g'))]
      .map(([, duty, enabled]) => `${duty}/${enabled}`)
      .join(' ');
  expect([applied(1), applied(2)]).toEqual([
    expect.stringMatching(/1500000\/1( 0\/1)+ 0\/0$/),
    expect.stringMatching(/5000000\/1( 0\/1)+ 0\/0$/),
  ]);
  expect([pwmState(1), pwmState(2)]).toEqual([undefined, undefined]);
});
