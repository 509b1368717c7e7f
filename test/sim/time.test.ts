import { once } from 'node:events';
import { afterEach, expect, test, vi } from 'vitest';
import { EdgeBuffer, openPin, requestLines } from '../../lib/index.js';
import { simulate } from '../../lib/sim.js';
import { startProgram, success } from '../support/process.js';
import { collect, use } from '../support/wait.js';

afterEach(() => void vi.useRealTimers());

function listen(lines, settings = {}) {
  const [chip] = use(simulate('demo')).chips;
  return { chip, request: use(requestLines({ lines, direction: 'input', edges: 'both', ...settings })) };
}

test('under fake timers an edge arrives with no timer advanced, and none is left to run', async () => {
  vi.useFakeTimers();
  const { chip, request } = listen('SENSOR');
  chip.pull('SENSOR', 1);
  expect((await once(request, 'edge'))[0].edge).toBe('rising');
  expect(vi.getTimerCount()).toBe(0);
});

test.each([[undefined], [{ toFake: ['setTimeout', 'clearTimeout'] }]])(
  'fake timers (%j) drive debounce',
  async (options) => {
    vi.useFakeTimers(options);
    const { chip, request } = listen('SENSOR', { debounceUs: 60_000_000 });
    const heard = collect(request, 'edge');
    for (const level of [1, 0, 1]) {
      chip.pull('SENSOR', level);
      await vi.advanceTimersByTimeAsync(59_000);
    }
    expect([heard, request.get('SENSOR')]).toEqual([[], 0]);
    await vi.advanceTimersByTimeAsync(1000);
    expect(heard).toMatchObject([{ edge: 'rising', lineSeqno: 1 }]);
  },
);

test('the demo clock follows fake time exactly', async () => {
  vi.useFakeTimers({ now: 5000 });
  const heard = collect(listen('CLOCK', { eventClock: 'realtime' }).request, 'edge');
  await vi.advanceTimersByTimeAsync(1000);
  expect(heard.map(({ timestampNs }) => Number(timestampNs) / 1e6)).toEqual([5250, 5500, 5750, 6000]);
});

test('the demo clock runs while nobody listens', () => {
  vi.useFakeTimers();
  const [chip] = use(simulate('demo')).chips;
  vi.advanceTimersByTime(800);
  expect(chip.history('CLOCK').map(({ level }) => level)).toEqual([1, 0, 1]);
});

test.each(['useRealTimers', 'useFakeTimers'])('a blocking read sees the demo clock with %s', (timers) => {
  vi[timers]();
  const buffer = new EdgeBuffer(1);
  const { request } = listen('CLOCK');
  const stamps = [1, 2].map(() => request.readEdges(buffer, Infinity) && buffer.timestampNs(0));
  expect(stamps[1] - stamps[0]).toBe(250_000_000n);
});

test.each([[undefined], [{ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] }]])(
  'fake timers (%j) drive a polled pin and its debounce',
  async (options) => {
    vi.useFakeTimers(options);
    const [chip] = use(simulate('demo')).chips;
    const pin = use(openPin('SENSOR', { direction: 'input', pollMs: 1000, debounceUs: 60_000_000 }));
    const heard = collect(pin, 'change');
    chip.pull('SENSOR', 1);
    await vi.advanceTimersByTimeAsync(60_000);
    expect(heard).toEqual([]);
    await vi.advanceTimersByTimeAsync(2000);
    expect(heard).toMatchObject([{ edge: 'rising' }]);
    pin.close();
    expect(vi.getTimerCount()).toBe(0);
  },
);

test('a debounced pin whose kernel queue overflows counts only the edges that it wants', async () => {
  vi.useFakeTimers();
  const [chip] = use(simulate('demo')).chips;
  const pin = use(openPin('SENSOR', { direction: 'input', edges: 'falling', debounceUs: 1000 }));
  for (let edge = 1; edge <= 1031; edge++) {
    chip.pull('SENSOR', edge % 2);
    vi.advanceTimersByTime(2);
  }
  const heard = collect(pin, 'falling');
  await vi.advanceTimersByTimeAsync(1);
  expect([heard.length, heard[0].lost, pin.lostEvents]).toEqual([512, 3, 3]);
});

test('the end of a simulation closes a polled pin, though its timer never fires', async () => {
  vi.useFakeTimers();
  const simulation = simulate('demo');
  const pin = openPin('SENSOR', { direction: 'input', pollMs: 10 }).on('change', () => undefined);
  simulation.close();
  await once(pin, 'close');
  expect(vi.getTimerCount()).toBe(0);
});

function underNodeTest(body) {
  const source = `import { mock } from 'node:test';
    import { openPin } from 'gpioline';
    import { openButton, openCounter } from 'gpioline/devices';
    import { simulate } from 'gpioline/sim';
    mock.timers.enable();
    const simulation = simulate('demo');
    const [chip] = simulation.chips;
    const tick = async (ms) => { mock.timers.tick(ms); await new Promise(queueMicrotask); };
    ${body}
    simulation.close();`;
  return startProgram(source, { flags: ['--no-warnings'] }).ended;
}

test("node:test's mock timers move timestamps exactly, and they never go back", async () => {
  const body = `const pin = openPin('SENSOR', { direction: 'input' });
    const edge = async (level) => { const next = pin.waitFor('change'); chip.pull('SENSOR', level); return (await next).timestampNs; };
    const first = await edge(1);
    await tick(3600);
    const second = await edge(0);
    mock.timers.reset();
    console.log(String(second - first), (await edge(1)) >= second);`;
  expect(await underNodeTest(body)).toEqual(success('3600000000 true\n'));
});

test("node:test's mock timers drive debounce, a long press and a counter's rate", async () => {
  const body = `const button = openButton('SENSOR');
    for (const name of ['press', 'hold', 'release']) button.on(name, ({ heldMs }) => console.log(name, heldMs));
    const counter = openCounter('CLOCK');
    chip.hold('SENSOR', 0);
    for (const ms of [10, 999, 1, 490]) await tick(ms);
    chip.letGo('SENSOR');
    await tick(10);
    console.log(counter.count, counter.hertz.toFixed(3));`;
  expect(await underNodeTest(body)).toEqual(success('press 0\nhold 1000\nrelease 1500\n3 2.000\n'));
});

test('the demo clock keeps its phase through a jump of decades, without playing them', async () => {
  const body = `mock.timers.setTime(Date.UTC(2030, 0, 1) + 300);
    console.log(String(chip.level('CLOCK')));`;
  expect(await underNodeTest(body)).toEqual(success('1\n'));
});
