// What deploys do to lines, on the simulator. deploys.kernel.test.ts judges the main cases by the kernel's trace.
import { describe, expect, test } from 'vitest';
import { input, output, SLOW, STARTS_OFF, STARTS_ON, startNodeRed, VERSIONS } from '../support/node-red.js';
import { eventually } from '../support/wait.js';

describe.each(VERSIONS)('Node-RED %i', (version) => {
  const onPi = (nodes, options?) => startNodeRed(nodes, { version, board: 'rpi5', ...options });

  test('a shared output goes off with the last of its nodes, and has the shortest of their limits', async () => {
    const [first, second] = [output('first', '17'), output('second', 'GPIO17', STARTS_ON)];
    const red = await onPi([first, second]);
    await red.shows('first', 'green', '1 (simulated)');
    await red.deploy([first]);
    expect(await red.levelsOf(17)).toEqual([1]);
    await red.deploy([
      { ...first, maxOn: '1h' },
      { ...second, maxOn: '50ms' },
    ]);
    await red.shows('first', 'green', '0 (simulated)');
    await red.deploy([first, second]);
    expect(await red.levelsOf(17)).toEqual([1, 0]);
  });

  test('a time limit is extended by neither an on nor a deploy', async () => {
    const nodes = [
      output('relay', '17', { maxOn: '300ms' }),
      output('lamp', '18', { out: 'pwm', maxOn: '300ms' }),
    ];
    const red = await onPi(nodes);
    await red.send('relay', 1);
    await red.send('lamp', 50);
    await eventually(async () => {
      await red.deploy(nodes);
      expect([await red.levelsOf(17), (await red.pwmOf(18)).dutyNs]).toEqual([[1, 0], 0]);
    });
    await eventually(async () => {
      await red.send('relay', 1);
      expect((await red.levelsOf(17)).slice(0, 4)).toEqual([1, 0, 1, 0]);
    });
  });

  test('a new polarity starts off, a new frequency keeps the share, and active-low PWM ends high', async () => {
    const lamp = output('lamp', '18', { out: 'pwm', freq: '1000', activeLow: true });
    const red = await onPi([output('relay', '17'), lamp]);
    await red.send('lamp', 25);
    await red.deploy([output('relay', '17', { activeLow: true }), { ...lamp, freq: '500' }]);
    expect(await red.levelsOf(17)).toEqual([1]);
    expect(await red.pwmOf(18)).toMatchObject({ periodNs: 2_000_000, dutyNs: 1_500_000 });
    await red.deploy([]);
    expect(await red.pwmOf(18)).toMatchObject({ dutyNs: 2_000_000, enabled: true });
  });

  test('outputs in subflows and with variables outlast a deploy, and go off when disabled, deleted or moved', async () => {
    const template = [
      {
        id: 'switch',
        type: 'subflow',
        name: 'Switch',
        in: [],
        out: [],
        env: [{ name: 'PIN', type: 'str', value: '' }],
      },
      output('inner', '${PIN}', { ...STARTS_ON, z: 'switch' }),
    ];
    const instance = (id, value, more?) => ({
      id,
      type: 'subflow:switch',
      env: [{ name: 'PIN', type: 'num', value }],
      ...more,
    });
    const onTab = (disabled) => [
      { id: 'other', type: 'tab', disabled },
      output('far', '12', { ...STARTS_ON, z: 'other' }),
    ];
    const before = [
      ...template,
      ...onTab(false),
      instance('a', '9'),
      instance('b', '10'),
      instance('c', '11'),
      instance('d', '13'),
      output('e', '16', STARTS_ON),
    ];
    const red = await onPi(before);
    const levels = () => Promise.all([9, 10, 11, 12, 13, 16, 19].map(red.levelsOf));
    for (const type of ['full', 'reload']) await red.deploy(before, type);
    expect(await levels()).toEqual([[1], [1], [1], [1], [1], [1], []]);
    await red.deploy(
      [
        ...template,
        ...onTab(true),
        instance('a', '9'),
        instance('b', '10', { d: true }),
        instance('d', '19'),
        output('e', '16', { d: true }),
      ],
      'flows',
    );
    expect(await levels()).toEqual([[1], [1, 0], [1, 0], [1, 0], [1, 0], [1, 0], [1]]);
  });

  test('an off waits for no other node, and an input that changes during a deploy is sent after it', async () => {
    const kept = [input('door', '27'), output('kept', '22', STARTS_ON)];
    const red = await onPi([...kept, output('deleted', '17', STARTS_ON), SLOW]);
    await red.shows('door', 'green', '0 (simulated)');
    const deployed = red.deploy([...kept, SLOW]);
    await red.shows('kept', 'grey', 'not running, line still held');
    expect(await red.levelsOf(17)).toEqual([1, 0]);
    for (const level of [1, 0, 1]) await red.hold(27, level);
    await red.finishClosing();
    await deployed;
    await red.sends('door', [1]);
    expect(red.sentBy('door')[0].lost).toBe(2);

    const stopped = red.post('flows/state', { state: 'stop' });
    await red.shows('kept', 'grey', 'closed');
    expect([await red.levelsOf(22), await red.isHeld(22)]).toEqual([[1, 0], false]);
    await red.finishClosing();
    await stopped;
  });

  test('a stop in the middle of a deploy, or after the flow file failed to load, writes off', async () => {
    const heater = output('hea/ter', '17', STARTS_ON);
    const red = await onPi([heater, SLOW]);
    const deployed = red.deploy([heater]);
    await red.shows(heater.id, 'grey', 'not running, line still held');
    await red.post('flows/state', { state: 'stop' });
    expect(await red.levelsOf(17)).toEqual([1]);
    await red.finishClosing();
    await deployed;
    await red.shows(heater.id, 'grey', 'closed');
    expect(await red.levelsOf(17)).toEqual([1, 0]);

    await red.post('flows/state', { state: 'start' });
    // This is what Node-RED emits at a stop, once a project's credentials have failed to decrypt.
    await red.inside(({ RED }, id) => {
      RED.events.emit('flows:stopping', { config: null });
      return RED.nodes.getNode(id).close();
    }, heater.id);
    expect(await red.levelsOf(17)).toEqual([1, 0, 1, 0]);
  });

  test('no output goes on because of a retry, a change of polarity, or a line that passes to another node', async () => {
    const rivals = [output('on', '9', STARTS_ON), input('rival', '9')];
    const variable = (id, name) => output(id, `\${${name}}`, STARTS_OFF);
    const steady = [output('late', '24', STARTS_ON), output('late too', '25')];
    const red = await onPi([], { env: { FIRST: '10', SECOND: '11' } });
    await red.inside(({ load, kept }) => {
      kept.pins = [24, 25].map((gpio) => load('gpioline').openPin(`GPIO${gpio}`, { direction: 'input' }));
    });
    await red.deploy([
      ...rivals,
      ...steady,
      variable('a', 'FIRST'),
      variable('b', 'SECOND'),
      output('relay', '12'),
      SLOW,
    ]);
    await red.send('a', 1);
    await red.send('late', 0);

    const edited = [
      rivals[0],
      { ...rivals[1], name: 'Edited' },
      ...steady,
      variable('a', 'SECOND'),
      variable('b', 'FIRST'),
    ];
    const deployed = red.deploy(
      [...edited, output('relay', '12', { activeLow: true, maxOn: '10' })],
      'nodes',
    );
    await red.shows('rival', 'grey', 'closed');
    await red.inside(({ kept }) => kept.pins.forEach((pin) => pin.close()));
    await red.shows('late', 'green', '0 (simulated)');
    await red.finishClosing();
    await deployed;
    await red.deploy([...edited, output('relay', '12', { activeLow: true })], 'nodes');
    expect(await Promise.all([9, 10, 11, 12, 24].map(red.levelsOf))).toEqual([[], [1, 0], [], [1], []]);
  });
});
