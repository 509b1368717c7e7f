// Every program and transcript in the README and docs is run here on the simulator, or is named with its test.
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { openPin } from 'gpioline';
import { pwmChannel } from 'gpioline/rpi';
import { RegisterFile, simulate } from 'gpioline/sim';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { mcp3008 } from '../support/buses.js';
import { ROOT, startProgram, tool } from '../support/process.js';
import { cardBits, necFrame, necRepeat, pulsesAsVcd, turning, wiegandPulses } from '../support/signals.js';
import { eventually, use } from '../support/wait.js';

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const findAll = (pattern) => PAGES.flatMap((page) => [...textOf(page).matchAll(pattern)]);

// Inside the package, so that "gpioline" resolves to the built one.
const DIRECTORY = join(ROOT, 'dist/examples');
const SOURCES = Object.fromEntries(
  findAll(/(?:<!-- example: (\S+) -->\s+)?```[jt]s\r?\n(.*?)```/gs).map(([, name, source]) => [name, source]),
);
rmSync(DIRECTORY, { recursive: true, force: true });
mkdirSync(DIRECTORY);
for (const [name, source] of Object.entries(SOURCES)) writeFileSync(join(DIRECTORY, `${name}.js`), source);
const load = (name) => import(pathToFileURL(join(DIRECTORY, `${name}.js`)).href);

const levels = (chip, line) => chip.history(line).map(({ level }) => level);

async function bounceTo(chip, line, level) {
  for (const each of [level, 1 - level, level]) chip.hold(line, each);
  await vi.advanceTimersByTimeAsync(10);
}

/** The settings that the channel of GPIO18 goes through while the program runs. */
async function pwmStates({ simulation, run }) {
  const states = new Set();
  const sample = setInterval(() => {
    const { enabled, periodNs, dutyNs } = simulation.pwm(pwmChannel(18));
    if (enabled && dutyNs > 0) states.add(`${dutyNs}/${periodNs}`);
  }, 1);
  await run();
  clearInterval(sample);
  expect(simulation.pwm(pwmChannel(18))).toMatchObject({ exported: false, enabled: false });
  return [...states];
}

/** As a real one does, it wraps round within a page, and gives no answer for a while after a write. */
function pagedEeprom() {
  const cells = new RegisterFile({ registerBytes: 2 });
  let refusals = 0;
  return {
    read: (length) => refusals-- <= 0 && cells.read(length),
    write(bytes) {
      if (refusals-- > 0) return false;
      const first = bytes.readUInt16BE();
      bytes.subarray(2).forEach((byte, i) => cells.set((first & ~31) + ((first + i) & 31), [byte]));
      refusals = bytes.length > 2 ? 3 : 0;
      return cells.write(bytes.subarray(0, 2));
    },
  };
}

const SPI = { bus: 0, chipSelect: 0 };

const thermometer = (id, temperature) => ({ id, driver: 'ds18b20', readings: { temperature } });
const BME280 = {
  id: '1-0076',
  driver: 'bme280',
  readings: { temperature: 21.54, humidity: 48.2, pressure: 1013.25 },
};
/** What a program's overlays would add to the board. */
const ADDITIONS = {
  sensor: { sensors: [BME280] },
  'all-sensors': { sensors: [thermometer('28-000000000001', 4.5), thermometer('28-000000000002', 0)] },
  motors: { pwmGpio: [22, 23, 24, 25] },
};

const ON_PI = {
  async sensor({ run, printed }) {
    await run();
    expect(printed).toEqual(['21.54 °C, 48.2 %, 1013.25 hPa']);
  },
  async 'all-sensors'({ simulation, run, printed }) {
    simulation.sensor('28-000000000002').fail();
    await run();
    expect(printed.sort()).toEqual([
      '28-000000000001: 4.5 °C',
      expect.stringMatching(/^cannot read .*"28-000000000002"/),
    ]);
  },
  async motors({ simulation, run }) {
    const duties = () =>
      [22, 23, 24, 25].map((gpio) => simulation.pwm(pwmChannel(gpio)).dutyNs / 10_000).join();
    const seen = new Set();
    const sample = setInterval(() => seen.add(duties()), 1);
    await run();
    clearInterval(sample);
    seen.delete('0,0,0,0');
    expect([...seen, duties()]).toEqual(['60,0,60,0', '0,40,40,0', '0,0,0,0']);
  },
  async 'enable-motor'({ simulation, chip, run }) {
    await run();
    expect([chip.level(20), chip.level(21), simulation.pwm(pwmChannel(18)).dutyNs]).toEqual([0, 1, 500_000]);
  },
  async 'two-buses'({ simulation, run, printed }) {
    simulation.i2c(1).attach(0x48, new RegisterFile().set(0, [0x19, 0x80]));
    simulation.spi(SPI).attach(mcp3008);
    await run();
    expect(printed).toEqual(['1980 000017']);
  },
  async 'i2c-temperature'({ simulation, run, printed }) {
    simulation.i2c(1).attach(0x48, new RegisterFile().set(0, [0xf5, 0x80]));
    await run();
    expect(printed).toEqual(['-10.5 °C']);
  },
  async eeprom({ simulation, run, printed }) {
    simulation.i2c(1).attach(0x50, pagedEeprom());
    await run();
    expect(printed).toEqual(['This sentence is longer than a page.']);
  },
  async mcp3008({ simulation, run, printed }) {
    // The real chip leaves its output floating until the reading starts.
    simulation.spi(SPI).attach({ transfer: () => [0xff, 0xfa, 0x00] });
    await run();
    expect([printed, simulation.spi(SPI).history()[0].write]).toEqual([
      ['1.65 V'],
      Buffer.of(0x01, 0x80, 0x00),
    ]);
  },
  async 'button-and-led'({ chip, run }) {
    vi.useFakeTimers();
    await run();
    for (const level of [0, 1, 0]) await bounceTo(chip, 27, level);
    expect(levels(chip, 17)).toEqual([1, 0]);
  },
  async 'timed-relay'({ chip, run }) {
    vi.useFakeTimers();
    await run();
    await bounceTo(chip, 27, 0);
    await vi.advanceTimersByTimeAsync(4900);
    expect(levels(chip, 5)).toEqual([1, 0]);
    await vi.advanceTimersByTimeAsync(200);
    expect(levels(chip, 5)).toEqual([1, 0, 1]);
  },
  async pin({ chip, run }) {
    await run();
    for (const level of [1, 0]) chip.hold(27, level);
    await eventually(() => expect(levels(chip, 17)).toEqual([1, 0]));
  },
  async 'first-led'({ chip, run }) {
    await run();
    expect(levels(chip, 17)).toEqual([1, 0, 1, 0, 1, 0]);
  },
  async 'first-button'({ chip, run }) {
    vi.useFakeTimers();
    await run();
    for (const level of [0, 1, 0]) await bounceTo(chip, 27, level);
    expect(levels(chip, 17)).toEqual([1, 0, 1]);
  },
  async led({ chip, run }) {
    await run();
    expect(levels(chip, 17)).toEqual([1, 0, 1, 0, 1, 0]);
  },
  async relay({ chip, run }) {
    await run();
    expect(levels(chip, 5)).toEqual([1, 0, 1]);
  },
  async blind({ chip, run }) {
    await run();
    const [up, down] = [5, 6].map((line) => chip.history(line));
    expect([levels(chip, 5), levels(chip, 6)]).toEqual([
      [1, 0, 1],
      [1, 0, 1],
    ]);
    expect(down[1].timestampNs - up[2].timestampNs).toBeGreaterThan(299_999_000n);
  },
  async button({ chip, run, printed }) {
    vi.useFakeTimers();
    await run();
    for (const level of [0, 1]) await bounceTo(chip, 27, level);
    expect(printed).toEqual(['pressed', 'released']);
  },
  async 'long-press'({ chip, run, printed }) {
    vi.useFakeTimers();
    await run();
    for (const ms of [1900, 2100]) {
      await bounceTo(chip, 27, 0);
      await vi.advanceTimersByTimeAsync(ms);
      await bounceTo(chip, 27, 1);
    }
    expect(printed).toEqual(['tap', 'long press']);
  },
  async 'energy-meter'({ chip, run, printed }) {
    vi.useFakeTimers();
    await run();
    for (let pulse = 0; pulse < 2; pulse++) {
      for (const level of [0, 1]) await bounceTo(chip, 25, level);
      await vi.advanceTimersByTimeAsync(1800 - 20);
    }
    expect(printed).toEqual(['0.001 kWh, 0.00 kW', '0.002 kWh, 2.00 kW']);
  },
  async 'card-reader'({ chip, run, printed }) {
    vi.useFakeTimers();
    await run();
    const pulses = [cardBits(12, 3457), '0001', cardBits(12, 3456)].flatMap((bits, index) =>
      wiegandPulses(bits, 1 + 100 * index),
    );
    await Promise.all([
      chip.replay(pulsesAsVcd(pulses), { 0: 20, 1: 21 }),
      vi.advanceTimersByTimeAsync(4000),
    ]);
    expect([printed, levels(chip, 5)]).toEqual([['unknown card 12:3457'], [1, 0, 1]]);
  },
  async remote({ chip, run, printed }) {
    await run();
    await chip.replay(pulsesAsVcd([...necFrame(4, 8, 1), ...necRepeat(109)].map((ms) => [0, ms])), { 0: 16 });
    expect(printed).toEqual(['remote 4, key 8']);
  },
  async distance({ chip, run, printed }) {
    vi.useFakeTimers();
    const running = run();
    // Not vi.waitFor, which would advance the timers.
    while (chip.level(23) === 0) await setImmediate();
    for (const level of [1, 0]) {
      await vi.advanceTimersByTimeAsync(7);
      chip.hold(24, level);
    }
    await running;
    expect(printed).toEqual(['1.20 m']);
  },
  async dimmer(context) {
    const duties = (await pwmStates(context)).map((state) => parseInt(state));
    expect([Math.min(...duties) < 500_000, Math.max(...duties) > 500_000]).toEqual([true, true]);
  },
  async buzzer(context) {
    expect(await pwmStates(context)).toEqual(['1000000/2000000', '800000/1600000', '500000/1000000']);
  },
  async servo(context) {
    expect(await pwmStates(context)).toEqual(
      [1_500_000, 1_000_000, 2_000_000].map((duty) => `${duty}/20000000`),
    );
  },
  async encoder({ chip, run, printed }) {
    await run();
    for (const line of [...turning(2), ...turning(-1)]) chip.hold(5 + line, !chip.level(5 + line));
    await eventually(() => expect(printed).toEqual(['volume 6', 'volume 7', 'volume 6']));
  },
  async 'pulse-timing'({ chip, run, printed }) {
    vi.useFakeTimers();
    await run();
    vi.advanceTimersByTime(1);
    chip.pull(24, 1);
    vi.advanceTimersByTime(3);
    chip.pull(24, 0);
    await vi.advanceTimersByTimeAsync(100);
    expect(printed).toEqual(['3000 µs']);
  },
  async onoff({ chip, run }) {
    await run();
    for (const level of [1, 0]) chip.hold(4, level);
    await eventually(() => expect(levels(chip, 17)).toEqual([1, 0]));
  },
  async 'turn-round'({ chip, run, printed }) {
    await run();
    expect([levels(chip, 4), printed]).toEqual([[1, 0], ['1']]);
  },
  async 'take-over'({ chip, run }) {
    openPin('GPIO17', { direction: 'output', value: 1 }).close();
    await run();
    expect(levels(chip, 17)).toEqual([1]);
  },
  async group({ chip, run }) {
    await run();
    expect([5, 6, 13].map((line) => chip.level(line))).toEqual([0, 1, 1]);
  },
};

const OUTPUT_ON_DEMO = {
  request: 'BUTTON rising 0\n',
  'read-edges': '2 pulses, 0 lost\n',
  'event-json': expect.stringMatching(/^\{"offset":2,.*"timestampNs":"\d+".*\}\n$/),
  polling: 'rising\n',
  'sensor-test': 'heating\nno reading, so the heater is off\n',
  'device-actions': 'card 3456 at 3\n',
  replay: '1 pulse, though it bounced\n',
  uapi: '1n\n',
};

test('every program has a name and a check', () => {
  // The last two need a service, and test/client/socket.test.ts runs them.
  const others = [
    'safe-exit',
    'garage',
    'garage-main',
    'garage-tests',
    'tmp102',
    'tmp102-tests',
    'client',
    'client-errors',
  ];
  // recipes.kernel.test.ts runs these on the kernel's own drivers.
  const onKernel = ['ds18b20', 'bme280', 'soil', 'eight-relays', 'many-servos'];
  const checked = [...Object.keys({ ...ON_PI, ...OUTPUT_ON_DEMO }), ...others, ...onKernel];
  expect(Object.keys(SOURCES).sort()).toEqual(checked.sort());
});

test('the programs type-check, strictly', () => {
  const compilerOptions = {
    strict: true,
    checkJs: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'nodenext',
    types: ['node'],
  };
  writeFileSync(join(DIRECTORY, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  const words = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--project', DIRECTORY];
  expect(execFileSync(process.execPath, words, { encoding: 'utf8' })).toBe('');
});

test.each(Object.keys(ON_PI))('%s works on a Pi 5', async (name) => {
  const simulation = use(simulate({ base: 'rpi5', ...ADDITIONS[name] }));
  const printed = [];
  const log = vi.spyOn(console, 'log').mockImplementation((...values) => printed.push(values.join(' ')));
  onTestFinished(() => void [log.mockRestore(), vi.useRealTimers()]);
  await ON_PI[name]({ simulation, chip: simulation.chips[0], printed, run: () => load(name) });
});

test.each(Object.entries(OUTPUT_ON_DEMO))('%s works on the demo board', async (name, stdout) => {
  const env = { GPIOLINE_SIM: 'demo', NO_COLOR: '1' };
  expect(await startProgram(SOURCES[name], { env }).ended).toMatchObject({ status: 0, stdout });
});

test.each([
  ['its end', '', { status: 0 }],
  ['close()', 'relay.close()', { status: 0 }],
  ['a hang-up', `process.kill(process.pid, 'SIGHUP'); setInterval(() => {}, 1000)`, { signal: 'SIGHUP' }],
])('safe-exit leaves the relay off after %s, with no error', async (_, rest, ending) => {
  // A signal leaves no later moment to look, so the writes are printed as they are made.
  const source = `import { writeSync } from 'node:fs';
    import { LineRequest } from 'gpioline';
    import { simulate } from 'gpioline/sim';
    const [chip] = simulate('demo').chips;
    const { set } = LineRequest.prototype;
    LineRequest.prototype.set = function (...values) { set.apply(this, values); writeSync(1, String(chip.level('RELAY'))); };
    ${SOURCES['safe-exit']}
    ${rest}`;
  expect(await startProgram(source).ended).toMatchObject({
    ...ending,
    stdout: expect.stringMatching(/^10+$/),
    stderr: '',
  });
});

describe.each(['garage-tests', 'tmp102-tests'])('%s', load);

const TRANSCRIPTS = findAll(/```console\r?\n(.*?)```/gs).flatMap(([, block]) =>
  block.split(/^\$ gpioline /m).slice(1),
);

// They run in order, and the last of those on `ctl` ends the service that the first started.
const SOCKET = join(mkdtempSync(join(tmpdir(), 'gpioline-')), 'control');
afterAll(() => rmSync(dirname(SOCKET), { recursive: true }));

test.each(TRANSCRIPTS.map((text) => text.split(/\n(.*)/s)))(
  'gpioline %s prints what the docs show',
  async (line, stdout) => {
    const words = line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ''));
    expect(await tool(words, { env: { GPIOLINE_SOCKET: SOCKET } })).toMatchObject({ status: 0, stdout });
  },
);

test.each(findAll(/```yaml\r?\n(.*?)```/gs).map(([, text]) => text))(
  'board file %# is accepted on a Pi 5',
  async (text) => {
    const path = join(DIRECTORY, 'board.yaml');
    writeFileSync(path, text);
    expect(await tool(['--sim=rpi5', 'serve', '--check', path])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(
        new RegExp(
          `^${Object.entries(parse(text).devices)
            .map(([name, { type }]) => `${name}: ${type}( on .+)?\n`)
            .join('')}$`,
        ),
      ),
    });
  },
);

test('every link between pages leads somewhere', () => {
  const anchors = (page) =>
    [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  for (const page of PAGES) {
    for (const [link, file, anchor] of textOf(page).matchAll(/\]\(([\w/.-]*)(?:#([\w-]+))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      expect(existsSync(join(ROOT, target)), `${page} ${link}`).toBe(true);
      if (anchor) expect(anchors(target), `${page} ${link}`).toContain(anchor);
    }
  }
});
