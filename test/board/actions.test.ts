import { expect, test, vi } from 'vitest';
import { pass, useFakeTimeBoard } from '../support/fake-time-board.js';
import { boardOf } from '../support/greenhouse.js';

const pi = useFakeTimeBoard();

const OUTPUTS = ['a', 'b', 'c', 'd'].map(
  (name, index) => `${name}: { type: output, line: GPIO${index + 4} }`,
);
const withButton = (keys, ...others) =>
  boardOf(
    `key: { type: button, line: GPIO24, active_low: false, bias: disabled, debounce: 0, ${keys} }`,
    ...OUTPUTS,
    ...others,
  );
const timelines = () => [4, 5, 6, 7].map((line) => pi.timeline(line));

/** Alternately presses and releases the button, for these durations. */
async function work(...durations) {
  for (const [index, ms] of durations.entries()) await pi.hold(24, 1 - (index % 2), ms);
}

function eventsOfKey() {
  const events = [];
  pi.board.on('state', (name, event) => name === 'key' && events.push(event));
  return events;
}

test('a plain button clicks at its release unless it was held, and keeps its three events', async () => {
  await pi.start(
    withButton('on_press: toggle a, on_release: toggle b, on_hold: toggle c, on_click: toggle d'),
  );
  const events = eventsOfKey();
  await work(100, 100, 1500, 100);
  expect(timelines()).toEqual(['1@0 0@200', '1@100 0@1700', '1@1200', '1@100']);
  expect(events).toEqual(['press', 'release', 'press', 'hold', 'release']);
});

test('a button with a double click waits before a click, and has the two new events', async () => {
  await pi.start(withButton('on_click: toggle a, on_double: [set b=on c=on, pulse d 1s]'));
  const events = eventsOfKey();
  await work(100, 900, 100, 300, 100, 2000);
  expect(timelines()).toEqual(['1@500', '1@1500', '1@1500', '1@1500 0@2500']);
  expect(events.join(' ')).toBe('press release click press release press release double');
  expect(pi.state('key').exposes.events).toEqual(['press', 'release', 'hold', 'click', 'double']);
});

test('the level that is found at a start or a reload is no event, and a new action needs no reopening', async () => {
  const door = (keys) => boardOf(`door: { type: input, line: GPIO23, ${keys} }`, ...OUTPUTS);
  const actions = 'on_active: toggle a, on_inactive: toggle b, on_change: toggle c';
  await pi.hold(23, 1);
  await pi.start(door(actions));
  await pass(1000);
  await pi.reload(door(`${actions}, active_low: true`));
  await pass(1000);
  expect(timelines()).toEqual(['', '', '', '']);
  await pi.hold(23, 0, 1000);
  await pi.reload(door('on_inactive: toggle d, active_low: true'));
  await pi.hold(23, 1);
  expect(timelines()).toEqual(['1@2000', '', '1@2000', '1@3000']);
});

test('limits, interlocks, guards and the audit log apply, and a watcher hears the press first', async () => {
  const text = withButton(
    'on_press: [set a=on, set e=on, set f=on]',
    'e: { type: output, line: GPIO8, max_on: 1s }',
    'f: { type: output, line: GPIO9, only_while: c=on }',
  );
  await pi.start(`${text}interlocks: [{ devices: [a, b], gap: 300ms }]\naudit: audit.jsonl\n`);
  await pi.set('b', 1);
  const names = [];
  pi.board.on('state', (name) => names.push(name));
  await work(100, 2000);
  expect([4, 5, 8, 9].map((line) => pi.timeline(line))).toEqual(['1@300', '1@0 0@0', '1@0 0@1000', '']);
  expect(names.slice(0, 2)).toEqual(['key', 'b']);
  expect(pi.disk.audit.filter(({ via }) => via === 'action')).toMatchObject([
    { event: 'change', device: 'a', value: 1 },
    { event: 'change', device: 'e' },
    { event: 'refusal', device: 'f', error: { type: 'guarded', condition: 'c=on' } },
  ]);
  expect(pi.warnings).toEqual(['key: on_press: f may be on only while c=on, and c is off']);
});

test.each(['', 'audit: audit.jsonl\n'])(
  'one set can meet a guard on its way, and if it cannot, only its offs are done (%#)',
  async (audit) => {
    const guarded = 'e: { type: output, line: GPIO8, only_while: [a=on, b=off] }';
    await pi.start(withButton('on_press: set c=off a=on e=on', guarded) + audit);
    for (const name of ['b', 'c']) await pi.set(name, 1);
    await work(100, 100);
    expect(pi.board.list().map(({ value }) => value)).toEqual([0, 0, 1, 0, 0, 0]);
    await pi.set('b', 0);
    await work(100, 100);
    expect(pi.board.list().map(({ value }) => value)).toEqual([0, 1, 0, 0, 0, 1]);
  },
);

test('a toggle of two interlocked outputs swaps them, and turns neither on if both are off', async () => {
  await pi.start(`${withButton('on_press: toggle a b')}interlocks: [{ devices: [a, b] }]\n`);
  await work(100, 100);
  await pi.set('b', 1);
  await work(100, 100);
  await work(100, 100);
  expect(timelines().slice(0, 2)).toEqual(['1@200 0@400', '1@200 0@200 1@400']);
});

test('a press that has waited through a pause turns things off, and nothing on', async () => {
  await pi.start(withButton('on_press: [set a=on, set b=off]'));
  await pi.set('b', 1);
  pi.chip.hold(24, 1);
  vi.advanceTimersByTime(25_000);
  await pass(0);
  expect(timelines().slice(0, 2)).toEqual(['', '1@0 0@25000']);
});
