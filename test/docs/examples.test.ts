// Every program and transcript in the README and docs is run here, on the simulator.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { pwmChannel } from 'gpioline/rpi';
import { simulate } from 'gpioline/sim';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ROOT, startProgram, tool } from '../support/process.js';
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
  for (const each of [level, 1 - level, level]) chip.pull(line, each);
  await vi.advanceTimersByTimeAsync(10);
}

/** The settings that the channel of GPIO18 goes through while the program runs. */
async function pwmStates({ simulation, run }) {
  const states = new Set();
  const sample = setInterval(() => {
    const { enabled, periodNs, dutyNs } = simulation.pwm(pwmChannel(18));
    if (enabled) states.add(`${dutyNs}/${periodNs}`);
  }, 1);
  await run();
  clearInterval(sample);
  expect(simulation.pwm(pwmChannel(18))).toMatchObject({ exported: false, enabled: false });
  return [...states];
}

const ON_PI = {
  async 'button-and-led'({ chip, run }) {
    vi.useFakeTimers();
    await run();
    for (const level of [0, 1, 0]) await bounceTo(chip, 27, level);
    expect(levels(chip, 17)).toEqual([1, 0]);
  },
  async led({ chip, run }) {
    await run();
    expect(levels(chip, 17)).toEqual([1, 0, 1, 0, 1, 0]);
  },
  async relay({ chip, run }) {
    await run();
    expect(levels(chip, 23)).toEqual([1, 0, 1]);
  },
  async button({ chip, run, printed }) {
    vi.useFakeTimers();
    await run();
    for (const level of [0, 1]) await bounceTo(chip, 27, level);
    expect(printed).toEqual(['pressed', 'released']);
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
    const [forward, back] = [
      [5, 6],
      [6, 5],
    ];
    for (const lines of [forward, forward, back])
      for (const level of [0, 1]) for (const line of lines) chip.pull(line, level);
    await eventually(() => expect(printed).toEqual(['1', '2', '1']));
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
  async 'turn-round'({ chip, run, printed }) {
    await run();
    expect([levels(chip, 4), printed]).toEqual([[1, 0], ['1']]);
  },
  async 'take-over'({ chip, run }) {
    chip.pull(17, 1);
    await run();
    chip.pull(17, 0);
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
  uapi: '1n\n',
};

test('every program has a name and a check', () => {
  const checked = [...Object.keys({ ...ON_PI, ...OUTPUT_ON_DEMO }), 'safe-exit', 'own-test'];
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
  const simulation = use(simulate('rpi5'));
  const printed = [];
  const log = vi.spyOn(console, 'log').mockImplementation((...values) => printed.push(values.join(' ')));
  onTestFinished(() => void [log.mockRestore(), vi.useRealTimers()]);
  await ON_PI[name]({ simulation, chip: simulation.chips[0], printed, run: () => load(name) });
});

test.each(Object.entries(OUTPUT_ON_DEMO))('%s works on the demo board', async (name, stdout) => {
  const env = { GPIOLINE_SIM: 'demo', NO_COLOR: '1' };
  expect(await startProgram(SOURCES[name], { env }).ended).toMatchObject({ status: 0, stdout });
});

test('safe-exit leaves the relay off', async () => {
  const source = `${SOURCES['safe-exit']}
    process.on('exit', () => console.log(String(relay.get())));
    process.emit('SIGTERM');`;
  expect(await startProgram(source, { env: { GPIOLINE_SIM: 'demo' } }).ended).toMatchObject({
    status: 143,
    stdout: '0\n',
  });
});

describe('own-test', () => load('own-test'));

const TRANSCRIPTS = findAll(/```console\r?\n(.*?)```/gs).flatMap(([, block]) =>
  block.split(/^\$ gpioline /m).slice(1),
);

test.each(TRANSCRIPTS.map((text) => text.split(/\n(.*)/s)))(
  'gpioline %s prints what the docs show',
  async (line, stdout) => {
    const words = line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ''));
    expect(await tool(words)).toMatchObject({ status: 0, stdout });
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
    for (const [link, file, anchor] of textOf(page).matchAll(/\]\(([\w/.]*)(?:#([\w-]+))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      expect(existsSync(join(ROOT, target)), `${page} ${link}`).toBe(true);
      if (anchor) expect(anchors(target), `${page} ${link}`).toContain(anchor);
    }
  }
});
