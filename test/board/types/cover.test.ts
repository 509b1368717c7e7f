import { describe, expect, test, vi } from 'vitest';
import { pass, useFakeTimeBoard } from '../../support/fake-time-board.js';
import { boardOf } from '../../support/greenhouse.js';
import { range } from '../../support/wait.js';

const pi = useFakeTimeBoard();

describe('two relays', () => {
  const BLIND = boardOf('blind: { type: cover, up: GPIO5, down: GPIO6, travel: 10s, gap: 300ms }');
  const startAt = (position) => {
    pi.disk.text = JSON.stringify({ version: 2, devices: { blind: { position } } });
    return pi.start(BLIND);
  };

  test('at first its position is not known, and a whole run finds it', async () => {
    await pi.start(BLIND);
    expect(pi.state('blind')).toMatchObject({ value: null, motion: 'stopped', problem: undefined });
    expect(await pi.set('blind', 0.5)).toBe('wrong_position');
    expect(await pi.set('blind', 'open')).toMatchObject({ value: null, motion: 'opening' });
    await pass(20_000);
    expect(pi.state('blind')).toMatchObject({ value: 1, motion: 'stopped' });
    expect([pi.timeline(5), pi.timeline(6)]).toEqual(['1@0 0@11000', '']);
  });

  test('it runs to a share, reports its way there, and runs past an end', async () => {
    await startAt(1);
    await pi.set('blind', 0.25);
    await pass(5000);
    expect(pi.state('blind')).toMatchObject({ value: 0.5, motion: 'closing' });
    await pass(5000);
    expect(await pi.set('blind', 0.25)).toMatchObject({ value: 0.25, motion: 'stopped' });
    await pi.set('blind', 0);
    await pass(2000);
    await pi.set('blind', 'close');
    await pass(9000);
    expect([pi.timeline(6), pi.state('blind').value]).toEqual(['1@0 0@7500 1@10000 0@13500', 0]);
  });

  test('it waits for the gap before it reverses, even across a restart, and a stop meanwhile cancels that', async () => {
    await startAt(0.5);
    await pi.set('blind', 'open');
    await pass(1000);
    expect(await pi.set('blind', 'close')).toMatchObject({ value: 0.6, motion: 'closing' });
    await pass(1000);
    await pi.set('blind', 'open');
    await pass(100);
    await pi.set('blind', false);
    await pass(1000);
    await pi.set('blind', 'close');
    await pi.stop();
    await pi.start();
    await pi.set('blind', 'open');
    await pass(400);
    expect([pi.timeline(5), pi.timeline(6)]).toEqual(['1@0 0@1000 1@3400', '1@1300 0@2000 1@3100 0@3100']);
  });

  test('at the end where it is thought to stand it runs the whole way, and swapped lines make its position unknown', async () => {
    await startAt(1);
    await pi.set('blind', 'open');
    await pass(20_000);
    await pi.reload(BLIND.replace('up: GPIO5, down: GPIO6', 'up: GPIO6, down: GPIO5'));
    expect([pi.timeline(5), pi.state('blind').value]).toEqual(['1@0 0@11000', null]);
  });

  test('a toggle goes open, stop, close, stop', async () => {
    await startAt(0.5);
    const motions = [];
    while (motions.length < 5) {
      motions.push((await pi.set('blind', 'toggle')).motion);
      await pass(1000);
    }
    expect(motions).toEqual(['opening', 'stopped', 'closing', 'stopped', 'opening']);
  });

  test.each([
    ['stop', 2000, 0.2],
    ['kill', 2000, null],
    ['kill', 6000, 0.5],
  ])(
    'a %s after %d ms of a run of 5 s leaves the position %s, and nothing moves at the start',
    async (ending, ms, value) => {
      await startAt(0);
      await pi.set('blind', 0.5);
      await pass(ms);
      await pi[ending]();
      await pi.start();
      await pass(60_000);
      expect([pi.state('blind').value, pi.changes(5).length, pi.timeline(6)]).toEqual([value, 2, '']);
    },
  );

  test.each([
    [50, '1@50'],
    [60_000, '1@2000'],
  ])('with a disk that takes %d ms it starts at %s', async (delayMs, timeline) => {
    await startAt(0);
    pi.disk.delayMs = delayMs;
    await pi.set('blind', 'open');
    expect(pi.timeline(5)).toBe(timeline);
    pi.disk.delayMs = 0;
    await pass(130_000);
  });

  test('an hour of a move each second writes the disk about twice in 10 s, and a cover that stands has no timer', async () => {
    await startAt(0.5);
    for (const index of range(3600)) {
      void pi.board.set('blind', { value: index % 2 ? 0.5 : 0.52 }, 'test');
      await pass(1000);
    }
    expect(pi.changes(5).length).toBeGreaterThan(900);
    expect(pi.disk.writes).toBeLessThan(800);
    await pass(20_000);
    expect([pi.stored().devices.blind.position, vi.getTimerCount()]).toEqual([expect.closeTo(0.5), 0]);
  });

  test('it takes no on and no duration, and a reload leaves its run alone', async () => {
    await startAt(0);
    expect([await pi.set('blind', true), await pi.set('blind', 'open', 100)]).toEqual(
      Array(2).fill('invalid_argument'),
    );
    await pi.set('blind', 0.5);
    await pi.reload(BLIND.replace('10s', '20s'));
    await pass(20_000);
    expect(pi.timeline(5)).toBe('1@0 0@5000');
  });
});

describe('an opener', () => {
  const GARAGE = boardOf(
    'shut: { type: input, line: GPIO23 }',
    'door: { type: cover, trigger: GPIO5, pulse: 200ms, travel: 10s, closed: shut }',
  );
  const startWith = (closed) => pi.hold(23, closed).then(() => pi.start(GARAGE));
  const pulses = () => pi.changes(5).filter(({ level }) => level).length;

  test('it is pulsed once for a command, and not when it is there or on its way', async () => {
    await startWith(1);
    for (const word of ['close', 'stop', 'open', 'open']) await pi.set('door', word);
    await pi.hold(23, 0, 5000);
    expect(pi.state('door')).toMatchObject({ value: 1, motion: 'opening' });
    await pass(6000);
    for (const word of ['open', 'stop', 'close', 'close']) await pi.set('door', word);
    await pass(9000);
    await pi.hold(23, 1, 5000);
    expect(pi.state('door')).toMatchObject({ value: 0, motion: 'stopped', problem: undefined });
    expect(pi.timeline(5)).toBe('1@0 0@200 1@11000 0@11200');
  });

  test('a command is refused where a pulse would do something else, and a share always is', async () => {
    await startWith(1);
    await pi.set('door', 'open');
    await pi.hold(23, 0, 2000);
    const outcomes = [];
    for (const word of ['close', 'stop', 'open', 'close', 'open', 'stop', 'close', 0, 0.5]) {
      const outcome = await pi.set('door', word);
      outcomes.push(outcome.motion ?? outcome);
      await pass(1000);
    }
    const [wrong, invalid] = ['wrong_position', 'invalid_argument'];
    expect(outcomes).toEqual([wrong, 'stopped', wrong, 'closing', wrong, 'stopped', wrong, invalid, invalid]);
    expect([pulses(), (await pi.set('door', 'toggle')).motion]).toEqual([4, 'opening']);
  });

  test('a stop straight after a move is a pulse of its own, unless the door has closed meanwhile', async () => {
    await startWith(0);
    for (const word of ['close', 'stop']) await pi.set('door', word);
    await pass(1000);
    for (const word of ['open', 'stop']) await pi.set('door', word);
    await pi.hold(23, 1, 1000);
    expect(pi.timeline(5)).toBe('1@0 0@200 1@400 0@600 1@1000 0@1200');
  });

  test('a stop does not pulse a door that may be fully open already, since that would close it', async () => {
    await startWith(1);
    await pi.set('door', 'open');
    await pi.hold(23, 0, 8500);
    await pi.set('door', 'stop');
    await pass(5000);
    expect(pulses()).toBe(1);
  });

  test('nor does it pulse one that had only a short way back up', async () => {
    await startWith(0);
    for (const word of ['close', 'stop', 'open', 'stop']) {
      await pi.set('door', word);
      await pass(1000);
    }
    expect(pulses()).toBe(3);
  });

  test('a door that does not close reports that, and is not tried again', async () => {
    await startWith(0);
    await pi.set('door', 'close');
    await pass(3_600_000);
    expect([pulses(), pi.board.health().problems]).toEqual([
      1,
      [expect.stringMatching(/^door: it is not closed after 10s/)],
    ]);
    await pi.hold(23, 1);
    expect(pi.board.health().problems).toEqual([]);
  });

  test('a door that its own remote opens is seen to open, and a stop of the service gives no pulse', async () => {
    await startWith(1);
    await pi.hold(23, 0, 1000);
    expect(pi.state('door').motion).toBe('opening');
    await pi.stop();
    await pi.start();
    expect([pi.state('door').motion, pulses()]).toEqual(['stopped', 0]);
  });
});
