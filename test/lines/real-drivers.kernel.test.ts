// On gpio-habits, which imitates what real drivers do and gpio-sim does not, and on the real pca953x driver.
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { EdgeBuffer, openChip, openPin, requestLines } from '../../lib/index.js';
import { systemError } from '../../lib/system/errno.js';
import { LinuxDescriptor } from '../../lib/system/linux-descriptor.js';
import { AttributeId, Ioctl, lineConfig, lineConfigAttribute, LineFlag } from '../../lib/uapi.js';
import { interceptIoctls } from '../support/ioctls.js';
import { flip, gpioHabits, pca9555, traceLevels } from '../support/kernel.js';
import { ROOT, startProgram } from '../support/process.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

const ignore = () => undefined;
const BOTH = { direction: 'input', edges: 'both' };

function chipWith(habit, label = habit) {
  const [chip] = use(gpioHabits(habit, [{ label, lines: 32 }])).chips;
  return {
    ...chip,
    request: (config) => use(requestLines(config, { chip: chip.path })),
    pin: (offset, settings) => use(openPin({ chip: chip.path, offset }, { direction: 'input', ...settings })),
  };
}

/**
 * Imitates Linux before 6.10, whose SET_CONFIG clears the flags of a line that has no direction, by making
 * the line a plain input.
 */
function pretendOldSetConfig() {
  interceptIoctls((number, memory, send) => {
    if (number !== Ioctl.V2_LINE_SET_CONFIG) return send();
    const slots = Array.from(
      { length: memory.readUInt32LE(lineConfig.offsets.num_attrs) },
      (_, slot) => lineConfig.offsets.attrs + slot * lineConfigAttribute.size,
    );
    const flagSlots = slots.filter((slot) => memory.readUInt32LE(slot) === AttributeId.FLAGS);
    for (const at of [lineConfig.offsets.flags, ...flagSlots.map((slot) => slot + 8)])
      if (!(memory[at] & LineFlag.OUTPUT)) memory[at] |= LineFlag.INPUT;
    send();
  });
}

describe("the README's button", () => {
  const [, program] = /example: button-and-led -->\s+```js\n(.*?)```/s.exec(
    readFileSync(`${ROOT}/README.md`, 'utf8'),
  );

  async function pressThreeTimes(chip, source, env = {}) {
    chip.pull(27, 1);
    const running = startProgram(
      `${source}
      process.stdin.on('data', () => console.log('pressed', button.isPressed ? '1' : '0')).unref();
      console.log('ready');`,
      { env },
    );
    await running.printed('ready');
    for (const lit of [1, 0, 1]) {
      chip.pull(27, 0);
      await eventually(() => expect(chip.level(17), running.stderr).toBe(lit));
      // Wait until the program itself has read the release.
      chip.pull(27, 1);
      running.stdout = '';
      await eventually(() => {
        running.child.stdin.write('\n');
        expect(running.stdout).toContain('pressed 0');
      });
      expect(chip.level(17)).toBe(lit);
    }
  }

  test.each([
    ['allwinner', '2'],
    ['omap', '2'],
    ['expander', '2'],
    ['allwinner', '1'],
  ])('hears 3 of 3 presses with the habits of %s, under uAPI v%s', (habit, GPIOLINE_UAPI) =>
    pressThreeTimes(chipWith(habit, 'pinctrl-bcm2711'), program, { GPIOLINE_UAPI }),
  );

  test('suggests pollMs on a chip with no interrupt, and works with it', async () => {
    const chip = chipWith('unwired', 'pinctrl-bcm2711');
    expect(await startProgram(program).ended).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/need an interrupt.*openButton the option pollMs/),
    });
    await pressThreeTimes(chip, program.replace('bcm(27)', 'bcm(27), { pollMs: 5 }'));
  });
});

describe.each(['Linux 6.12', 'an older kernel'])('on Allwinner, under %s', (kernel) => {
  const input = fc.record({
    direction: fc.constant('input'),
    edges: fc.constantFrom('none', 'both', 'both'),
    debounceUs: fc.constantFrom(0, 0, 1000, 2000),
    bias: fc.constantFrom('as-is', 'disabled'),
    activeLow: fc.boolean(),
  });
  const settings = fc.oneof({ arbitrary: input, weight: 4 }, fc.constant({ direction: 'output' }));

  test('every line that asks for edges hears them after any reconfiguration', () => {
    const chip = chipWith('allwinner');
    if (kernel !== 'Linux 6.12') pretendOldSetConfig();
    const [lines, buffer] = [[0, 1, 2], new EdgeBuffer()];
    const steps = fc.array(fc.tuple(fc.constantFrom(...lines), settings), { minLength: 1, maxLength: 4 });
    const property = fc.property(fc.tuple(settings, settings, settings), steps, (first, changes) => {
      const request = chip.request(first.map((each, line) => ({ ...each, lines: line })));
      try {
        for (const [changed, each] of changes) {
          request.reconfigure({ ...each, lines: changed });
          for (const line of lines.filter((at) => request.settings(at).edges === 'both')) {
            flip(chip, line);
            expect([request.readEdges(buffer, 30_000), buffer.offset(0)]).toEqual([1, line]);
            expect(Number(buffer.rising(0))).toBe(chip.level(line) ^ request.settings(line).activeLow);
          }
        }
      } finally {
        request.close();
      }
    });
    fc.assert(property, { seed: 1, numRuns: 60, endOnFailure: true });
  });

  test('a refused reconfiguration leaves every line hearing', async () => {
    const chip = chipWith('allwinner');
    if (kernel !== 'Linux 6.12') pretendOldSetConfig();
    const request = chip.request([
      { ...BOTH, lines: [0, 1] },
      { lines: 2, direction: 'input' },
    ]);
    chip.set('busy_irq', 2);
    const changes = [
      { lines: 1, bias: 'disabled' },
      { lines: 2, edges: 'both' },
    ];
    expectError(() => request.reconfigure(changes), 'LINE_BUSY', 'that interrupt is in use');
    const heard = collect(request, 'edge');
    for (const line of [0, 1, 2]) flip(chip, line);
    await eventually(() => expect(heard.map(({ offset }) => offset)).toEqual([0, 1]));
  });
});

test('a line that does not change is left alone, so even a debounce in progress goes on', async () => {
  const chip = chipWith('allwinner');
  const request = chip.request([
    { ...BOTH, lines: 0, debounceUs: 1_000_000 },
    { lines: 1, direction: 'input' },
  ]);
  flip(chip, 0);
  request.reconfigure({ lines: 1, direction: 'output' });
  // As after a program has dropped its privileges, the chip can no longer be opened.
  rmSync(chip.path);
  request.reconfigure({ lines: 1, value: 1 });
  request.reconfigure({ lines: 0, edges: 'both' });
  expect((await once(request, 'edge'))[0]).toMatchObject({ offset: 0, edge: 'rising' });
});

test('edges are never added to a line that is debounced', () => {
  const chip = chipWith('allwinner');
  const watcher = use(openChip(chip.path));
  const transitions = [];
  interceptIoctls((number, _, send) => {
    if (number !== Ioctl.V2_LINE_SET_CONFIG) return send();
    const before = watcher.lineInfo(0);
    send();
    transitions.push({ wasDebounced: before.debounceUs > 0, edges: watcher.lineInfo(0).edges });
  });
  const request = chip.request({ lines: 0, direction: 'input', debounceUs: 1000 });
  request.reconfigure({ lines: 0, edges: 'rising' });
  request.reconfigure({ lines: 0, edges: 'both', debounceUs: 2000 });
  request.close();
  chip.pin(0, { debounceUs: 1000 }).on('rising', ignore).close();
  const late = chip.pin(0, {});
  late.reconfigure({ debounceUs: 1000 });
  late.on('falling', ignore).reconfigure({ edges: 'both', debounceUs: 3000 });
  expect(transitions.filter(({ wasDebounced, edges }) => wasDebounced && edges !== 'none')).toEqual([]);
  expect(transitions.filter(({ edges }) => edges !== 'none')).toHaveLength(4);
});

describe('debounce that the driver refuses', () => {
  test.each([
    ['omap', 10_000],
    ['expander', 1000],
  ])('on %s is UNSUPPORTED for a request, and named, whatever the clock', (habit, debounceUs) => {
    const chip = chipWith(habit);
    const message = `refuses a debounce of ${debounceUs} µs`;
    const config = { ...BOTH, lines: 0, eventClock: 'realtime' };
    expect(expectError(() => chip.request({ ...config, debounceUs }), 'UNSUPPORTED', message).errno).toBe(
      'EINVAL',
    );
    const request = chip.request(config);
    expectError(() => request.reconfigure({ lines: 0, debounceUs }), 'UNSUPPORTED', message);
    flip(chip, 0);
    expect([request.settings(0).debounceUs, request.readEdges(new EdgeBuffer())]).toEqual([0, 1]);
  });

  test('is done by a Pin on the realtime clock too', async () => {
    const chip = chipWith('expander');
    const pin = chip.pin(0, { debounceUs: 50_000, eventClock: 'realtime' });
    const before = Date.now();
    const [{ clock, timestampNs }] = await Promise.all([pin.waitFor('rising'), flip(chip, 0)]);
    expect(clock).toBe('realtime');
    expect(Number(timestampNs / 1_000_000n)).toBeGreaterThanOrEqual(before + 49);
  });

  test("on OMAP, does not disturb the period that the bank's other lines share", () => {
    const chip = chipWith('omap');
    const first = chip.pin(0, { debounceUs: 5000 });
    chip.pin(1, { debounceUs: 10_000 });
    chip.pin(2, {}).reconfigure({ debounceUs: 10_000 });
    first.reconfigure({ bias: 'disabled' });
    expect(chip.get('debounce_us')).toBe('5000');
    first.reconfigure({ debounceUs: 0 });
    expect(chip.get('debounce_us')).toBe('0');
  });

  test('a pin that debounces by itself keeps the process alive only while it is listened to', async () => {
    const chip = chipWith('expander');
    const running = startProgram(`import { openPin } from 'gpioline';
      openPin('expander-1', { direction: 'input', debounceUs: 1000 });
      openPin('expander-2', { direction: 'input', debounceUs: 1000, pollMs: 1 }).on('change', () => {}).unref();
      openPin('expander-0', { direction: 'input', debounceUs: 1000 }).once('rising', ({ edge }) => console.log(edge));
      console.log('ready');`);
    await running.printed('ready');
    flip(chip, 0);
    expect(await running.ended).toMatchObject({ status: 0, stdout: 'ready\nrising\n' });
  });
});

test('a chip that debounces in hardware, but cannot report edges, still gives a debounced level', () => {
  const chip = chipWith('omap');
  chip.set('busy_irq', 0);
  const pin = chip.pin(0, { debounceUs: 5000 });
  expect([pin.get(), chip.get('debounce_us')]).toEqual([0, '5000']);
  expectError(() => pin.on('rising', ignore), 'LINE_BUSY');
});

test('an expander that compares with the levels last read does not miss the first edge', async () => {
  const chip = chipWith('expander');
  chip.pull(0, 1);
  const request = chip.request({ ...BOTH, lines: 0 });
  flip(chip, 0);
  expect(request.readEdges(new EdgeBuffer())).toBe(1);
});

describe.each(['2', '1'])('errors under uAPI v%s', (version) => {
  const chipUnder = (habit) => {
    vi.stubEnv('GPIOLINE_UAPI', version);
    onTestFinished(() => void vi.unstubAllEnvs());
    return chipWith(habit);
  };

  test('a chip with no interrupt is never polled unasked, and the error suggests it', () => {
    const chip = chipUnder('unwired');
    const pin = chip.pin(1, {});
    const pair = chip.request({ lines: [4, 5], direction: 'input' });
    for (const attempt of [
      () => chip.request({ ...BOTH, lines: 0 }),
      () => pair.reconfigure({ lines: [4, 5], edges: 'both' }),
      () => pin.on('change', ignore),
      () => chip.pin(2, { debounceUs: 1000 }),
    ])
      expectError(attempt, 'UNSUPPORTED', /an interrupt, and the chip offers none here.*pollMs/);
    chip.pull(1, 1);
    expect([pin.get(), pin.eventNames()]).toEqual([1, []]);
  });

  test('a chip that does not answer is not said to lack an interrupt', () => {
    const chip = chipUnder('expander');
    const pin = chip.pin(1, {});
    chip.set('silent', 1);
    for (const attempt of [
      () => chip.request({ lines: 0, direction: 'output' }),
      () => chip.request({ ...BOTH, lines: 0 }),
      () => chip.pin(0, { debounceUs: 1000 }),
      () => chip.pin(0, { pollMs: 5, edges: 'both' }),
      () => pin.on('change', ignore),
    ])
      expect(expectError(attempt, 'IO', 'ENXIO').message).not.toContain('interrupt');
  });

  test('an interrupt that is in use is LINE_BUSY, from a request and from a listener', async () => {
    const chip = chipUnder('expander');
    chip.set('busy_irq', 0);
    expectError(() => chip.request({ ...BOTH, lines: 0 }), 'LINE_BUSY', 'that interrupt is in use');
    const pin = chip.pin(0, {});
    expectError(() => pin.on('change', ignore), 'LINE_BUSY', 'that interrupt is in use');
    for (let i = 0; i < 2; i++)
      await expect(pin.waitFor('change')).rejects.toMatchObject({ code: 'LINE_BUSY' });
  });
});

test('a refusal that is not for debounce does not name it', () => {
  const chip = chipWith('allwinner');
  interceptIoctls((number, _, send) => {
    if (number === Ioctl.V2_GET_LINE) throw systemError('EINVAL', 'ioctl');
    send();
  });
  const config = { ...BOTH, lines: 0, debounceUs: 1000, eventClock: 'realtime' };
  expectError(() => chip.request(config), 'INVALID_ARGUMENT', /: the kernel refused it \(EINVAL\)$/);
});

test('a polled pin reports a bus that fails while it is listened to, and not one that has recovered', async () => {
  const chip = chipWith('unwired');
  const [idle, listened] = [0, 1].map((line) => chip.pin(line, { pollMs: 1, debounceUs: 1000 }));
  const failure = listened.waitFor('change');
  chip.set('silent', 1);
  await expect(failure).rejects.toMatchObject({ code: 'IO', errno: 'ENXIO' });
  chip.set('silent', 0);
  const [{ edge }] = await Promise.all([idle.waitFor('change'), flip(chip, 0)]);
  expect(edge).toBe('rising');
});

test.each([{}, { pollMs: 1 }])(
  'a read that fails once costs a debounced pin (%j) no press',
  async (settings) => {
    const chip = chipWith('expander');
    let failures = 0;
    const { bindIoctl } = LinuxDescriptor.prototype;
    const spy = vi.spyOn(LinuxDescriptor.prototype, 'bindIoctl').mockImplementation(function (...values) {
      const send = bindIoctl.apply(this, values);
      return () => {
        if (failures > 0 && failures--) throw systemError('EREMOTEIO', 'ioctl');
        send();
      };
    });
    onTestFinished(() => spy.mockRestore());
    const wait = chip.pin(0, { debounceUs: 1000, ...settings }).waitFor('change');
    failures = 1;
    flip(chip, 0);
    expect([(await wait).edge, failures]).toEqual(['rising', 0]);
  },
);

test('finding out why a reconfiguration was refused does not pulse an output', () => {
  const pin = chipWith('unwired').pin(0, { direction: 'output', value: 1 });
  const trace = traceLevels();
  expectError(
    () => pin.reconfigure({ direction: 'input', edges: 'both', debounceUs: 1000 }),
    'UNSUPPORTED',
    'pollMs',
  );
  expect(trace().map(({ level }) => level)).toEqual([1]);
});

test('the real pca953x driver, with its interrupt pin unwired, gives edges by polling', async () => {
  const expander = use(pca9555());
  const ref = { chip: expander.name, offset: 2 };
  expectError(() => openPin(ref, { direction: 'input', debounceUs: 1000 }), 'UNSUPPORTED', 'pollMs');
  const pin = use(openPin(ref, { direction: 'input', debounceUs: 1000, pollMs: 2 }));
  const [{ edge }] = await Promise.all([pin.waitFor('change'), expander.setInputs(0b100)]);
  expect([edge, pin.get()]).toEqual(['rising', 1]);
});
