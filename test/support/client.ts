// The tests of gpioline/client that run both over a socket and over a broker.
import { BoardError, connect } from 'gpioline/client';
import { expect, test } from 'vitest';
import { collect, eventually, range, use } from './wait.js';

export const failureOf = (call) =>
  call.then(
    () => expect.unreachable('the call worked'),
    (error) => error,
  );

/**
 * `setUp` returns the garage's service, the options that reach it, and functions that `cut` and `mend` the
 * connection.
 */
export function testClient(setUp, prefix) {
  const [heater, lamp, up, bell] = ['heater', 'lamp', 'up', 'bell'].map((name) => prefix + name);
  async function connected() {
    const given = await setUp();
    return { ...given, board: use(await connect(given.options)) };
  }

  test('it lists, reads and switches', async () => {
    const { board, service } = await connected();
    expect(await board.list()).toHaveLength(9);
    const values = [];
    for (const call of [
      () => board.set(heater, true),
      () => board.toggle(heater),
      () => board.set(heater, 'on'),
      () => board.toggle(lamp),
      () => board.set(lamp, 0.25),
      () => board.toggle(lamp),
      () => board.toggle(lamp),
      () => board.pulse(up, 50),
    ])
      values.push((await call()).value);
    expect(values).toEqual([1, 0, 1, 1, 0.25, 0, 0.25, 1]);
    await eventually(async () =>
      expect([await service.value('up'), (await board.get(up)).value]).toEqual([0, 0]),
    );
    expect(await board.get(heater)).toMatchObject({
      name: heater,
      value: 1,
      exposes: { kind: 'switch', settable: true },
    });
    expect(await board.health('garage')).toMatchObject({ status: 'ok', pid: service.child.pid });
  });

  test('a wrong call rejects with a type, and moves nothing', async () => {
    const { board, service } = await connected();
    const events = await service.watch('?name=heater');
    for (const [call, type, words] of [
      [board.get(`${prefix}heatr`), 'device_not_found', 'did you mean "heater"'],
      [board.get(), 'invalid_argument', "a device's name"],
      [board.set(bell, 1), 'not_an_output', 'is a button'],
      [board.set(heater, '1'), 'invalid_argument', 'a value is a number'],
      [board.set(heater, NaN), 'invalid_argument', 'a value is a number'],
      [board.set(heater, 2), 'invalid_argument', 'takes 0 or 1'],
      [board.set(heater, 1, 500), 'invalid_argument', 'call pulse'],
      [board.pulse(heater), 'invalid_argument', 'durationMs'],
      [board.pulse(heater, 1e8), 'invalid_argument', 'at most 2h'],
      [board.setTarget(heater, 21.5), 'invalid_argument', 'has no target'],
      [board.health('shed'), 'board_not_found', 'shed'],
    ].map(([call, ...rest]) => [failureOf(call), ...rest])) {
      expect(await call).toBeInstanceOf(BoardError);
      expect(await call).toMatchObject({ type, message: expect.stringContaining(words) });
    }
    await board.close();
    expect((await failureOf(board.set(heater, 1))).type).toBe('closed');
    expect(events.map(({ value }) => value)).toEqual([0]);
  });

  test('two programs that toggle at once leave the output as it was', async () => {
    const { board, options, service } = await connected();
    const other = use(await connect(options));
    for (const round of range(20)) {
      const states = await Promise.all([board.toggle(heater), other.toggle(heater)]);
      expect(
        [...states.map(({ value }) => value).sort(), await service.value('heater')],
        `round ${round}`,
      ).toEqual([0, 1, 0]);
    }
  });

  test('commands that are not awaited keep their order, and close waits for them', async () => {
    const { board, service } = await connected();
    const events = await service.watch('?name=lamp');
    const calls = [0.1, 0, 0.2, 0.3, 0, 0.4].map((value) =>
      board.set(lamp, value).catch(({ type }) => expect(type).toBe('overtaken')),
    );
    await board.close();
    expect(await service.value('lamp')).toBe(0.4);
    await Promise.all(calls);
    const levels = events.map(({ value }) => value).filter(Boolean);
    expect(levels).toEqual(levels.toSorted());
  });

  test('of interlocked outputs, the one that was called last ends on', async () => {
    const { board, service } = await connected();
    await Promise.allSettled([board.set(up, 0), board.set(up, 1), board.set(`${prefix}down`, 1)]);
    expect([await service.value('up'), await service.value('down')]).toEqual([0, 1]);
  });

  test('a later call cancels the ons that wait for a gap, as it would from any other program', async () => {
    const { board, service } = await connected();
    await service.reload(service.text.replace('300ms', '1m'));
    const down = `${prefix}down`;
    await board.set(down, 1);
    const events = await service.watch('?name=up');
    for (const calls of [
      () => [board.toggle(up), board.toggle(up)],
      () => [board.set(up, 1), board.set(up, 1), board.set(down, 1)],
    ]) {
      const outcomes = await Promise.all(
        calls().map((call) =>
          call.then(
            () => 'done',
            ({ type }) => type,
          ),
        ),
      );
      expect(outcomes).toEqual([...outcomes.slice(1).map(() => 'overtaken'), 'done']);
    }
    expect({ up: events.map(({ value }) => value), down: await service.value('down') }).toEqual({
      up: [0],
      down: 1,
    });
  });

  test('a reload shows as changes and removals, with no false problem', async () => {
    const { board, service } = await connected();
    const [changes, removals] = ['change', 'remove'].map((name) => collect(board, name));
    await eventually(() => expect(changes).toHaveLength(9));
    await service.reload(service.text.replace('heater:', 'fan:'));
    await eventually(() => expect(removals).toEqual([heater]));
    await eventually(() => expect(changes.slice(9)).toMatchObject([{ name: `${prefix}fan`, value: 0 }]));
    expect(() => board.on('press', () => undefined)).toThrow('listen for "change"');
  });

  test('the first listener for changes gets the present values, whatever was listened for before', async () => {
    const { board } = await connected();
    for (const before of [() => board.on('disconnect', () => undefined), () => board.removeAllListeners()]) {
      before();
      await board.list();
      const changes = collect(board, 'change');
      await eventually(() => expect(changes).toHaveLength(9));
    }
  });

  test('it reconnects by itself, gives the present values, and keeps no command for later', async () => {
    const { board, service, cut, mend } = await connected();
    const [changes, ends, returns] = ['change', 'disconnect', 'connect'].map((name) => collect(board, name));
    await eventually(() => expect(changes).toHaveLength(9));
    await service.press('bell', true);
    await eventually(() =>
      expect(changes).toContainEqual(expect.objectContaining({ name: bell, value: 1, event_type: 'press' })),
    );
    await board.set(`${prefix}pump`, 1);

    await cut();
    await eventually(() => expect(ends).toEqual([expect.any(BoardError)]));
    for (const call of [
      () => board.set(heater, 1),
      () => board.toggle(up),
      () => board.set(`${prefix}pump`, 0),
    ])
      expect((await failureOf(call())).type).toBe('not_sent');
    changes.length = 0;
    await mend();
    await eventually(() => {
      const values = Object.fromEntries(changes.map(({ name, value }) => [name, value]));
      expect(values).toMatchObject({ [heater]: 0, [up]: 0, [`${prefix}pump`]: 1 });
    });
    expect([ends.length, returns.length]).toEqual([1, 1]);
    expect(await board.toggle(heater)).toMatchObject({ value: 1 });
  });

  test('a command whose board dies before it answers may have been carried out', async () => {
    const { board, service } = await connected();
    await service.reload(service.text.replace('300ms', '1m'));
    await board.set(up, 1);
    const call = failureOf(board.set(`${prefix}down`, 1));
    await eventually(async () => expect(await service.value('up')).toBe(0));
    await service.stop('SIGKILL');
    expect((await call).type).toBe('no_answer');
  });
}
