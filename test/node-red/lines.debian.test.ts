// The in and out nodes in the real Node-RED, on the simulator.
import { describe, expect, test } from 'vitest';
import { input, output, STARTS_OFF, STARTS_ON, startNodeRed, VERSIONS } from '../support/node-red.js';
import { eventually } from '../support/wait.js';

describe.each(VERSIONS)('Node-RED %i', (version) => {
  const onPi = (nodes, options?) => startNodeRed(nodes, { version, board: 'rpi5', ...options });

  test('an input sends each change, and its first level only if asked; nodes share it under any spelling', async () => {
    const red = await onPi([
      input('plain', '27', { intype: 'up' }),
      input('first', 'GPIO27', { intype: 'up', read: true }),
      input('inverted', '13', { intype: 'up', bcm: undefined, activeLow: true, read: true }),
      input('addressed', 'pinctrl-rp1:27', { intype: 'up' }),
      input('debounced', '22', { intype: 'down', debounce: '' }),
      input('polled', '23', { intype: 'down', poll: '5ms' }),
    ]);
    for (const id of ['debounced', 'polled']) await red.shows(id, 'green', '0 (simulated)');
    await red.sends('first', [1]);
    await red.hold(27, 0);
    await red.hold(27, 1);
    await red.inside(({ chip }) =>
      [1, 0, 1, 0, 1].forEach((level) => [22, 23].forEach((gpio) => chip.hold(gpio, level))),
    );
    for (const id of ['debounced', 'polled']) await red.sends(id, [1]);
    await red.sends('inverted', [0, 1, 0]);
    expect(red.payloadsOf('first')).toEqual([1, 0, 1]);
    for (const id of ['plain', 'addressed'])
      expect(red.sentBy(id)).toEqual([0, 1].map((payload) => ({ topic: 'gpio/27', payload })));
  });

  test('an output takes the usual ways to say on and off; any other payload is caught, and moves nothing', async () => {
    const red = await onPi([
      output('relay', '17', STARTS_OFF),
      output('lamp', '18', { out: 'pwm', freq: '' }),
    ]);
    await red.send('relay', 1, 0, true, false, '1', '0', 'true', 'false', 'ON', ' off\n');
    await red.inside(({ RED }) => RED.nodes.getNode('relay').receive({ payload: Buffer.from('1\n') }));
    expect(await red.levelsOf(17)).toEqual([1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1]);
    await red.shows('relay', 'green', '1 (simulated)');

    const wrong = [0.5, 2, -1, '', null, [], [0], { value: 0 }, 'toggle', '0x0', 'stop'];
    await red.send('relay', ...wrong);
    await red.catches(
      'relay',
      ...wrong.map(() => /^the payload must be 0, 1, false, true, "off" or "on", not /),
    );
    expect(red.caught('relay')[0].code).toBe('INVALID_ARGUMENT');
    expect(await red.levelsOf(17)).toHaveLength(11);

    await red.send('lamp', '12.5', 101, true, '12,5', null);
    await red.catches(
      'lamp',
      ...['101', 'true', '"12,5"', 'null'].map((each) => `from 0 to 100.*, not ${each}$`),
    );
    expect(await red.pwmOf(18)).toMatchObject({ periodNs: 10_000_000, dutyNs: 1_250_000, enabled: true });
  });

  test('a wrong setting, a missing line and a busy one are red and caught, and touch nothing', async () => {
    const wrong = [
      [output('empty', ''), /^Line is empty/],
      [output('ground', '6', { bcm: undefined }), /^header pin 6 is not a GPIO/],
      [output('eeprom', '27', { bcm: undefined }), /^header pin 27 is not a GPIO/],
      [output('sysfs', '529'), /^a BCM number is from 0 to 45, not 529/],
      [output('unset', '${NO_SUCH}'), /^Line is the variable "\$\{NO_SUCH\}", which is not set/],
      [
        output('limit', '17', { ...STARTS_ON, maxOn: '10' }),
        /^Longest on cannot be "10": write a number and a unit/,
      ],
      [
        output('polarity', '17', { ...STARTS_ON, activeLow: 'yes' }),
        /^Active low must be true or false, not "yes"/,
      ],
      [output('level', '17', { set: true, level: 'high' }), /^At the start must be one of "0", "1"/],
      [output('hertz', '18', { out: 'pwm', freq: '1k' }), /^Frequency must be a number from 1 to/],
      [output('software', '5', { out: 'pwm' }), /^GPIO5 has no hardware PWM/],
      [output('typo', 'GPOI17'), /^cannot find a line named "GPOI17".*GPIO17/],
      [output('chip', 'mcp23017:3'), /^cannot find .*"mcp23017"/],
      [input('bounce', '4', { debounce: '2,5' }), /^Debounce must be a number from 0 to 10000, not "2,5"/],
      [input('resistor', '4', { intype: 'pull-up' }), /^Resistor must be one of/],
      [input('busy', '24'), /in use by "other"/],
    ];
    const red = await onPi([]);
    await red.inside(
      ({ load, kept }) =>
        void (kept.pin = load('gpioline').openPin('GPIO24', { direction: 'input', consumer: 'other' })),
    );
    await red.deploy(wrong.map(([node]) => node));
    for (const [{ id }, message] of wrong) {
      await red.catches(id, message);
      await red.shows(id, 'red', /./);
    }
    for (const [{ id }, message] of [wrong[5], wrong[10]]) {
      await red.send(id, 1);
      await red.catches(id, message, message);
    }
    expect(await red.levelsOf(17)).toEqual([]);

    await red.inside(({ kept }) => kept.pin.close());
    await red.shows('busy', 'green', '0 (simulated)');
    // The other nodes have retried by now, and must not have repeated their errors.
    expect(red.caught('chip')).toHaveLength(1);
  });

  test.each([
    ['rpi6', /"rpi6"/],
    ['demo', /cannot find a Raspberry Pi.*give the line's name or chip:offset$/],
  ])("with GPIOLINE_SIM=%s a Pi's number is an error, and Node-RED runs on", async (board, message) => {
    const red = await startNodeRed([output('led', '17')], { version, env: { GPIOLINE_SIM: board } });
    await red.catches('led', message);
    await red.shows('led', 'red', /\(simulated\)$/);
  });

  test('nodes that contradict each other are all red; only those whose line was held already go on working', async () => {
    const pairs = [
      [
        input('a', '5'),
        output('b', 'GPIO5', { ...STARTS_ON, name: 'Lamp' }),
        'the node "Lamp" wants a plain output',
      ],
      [input('c', '6', { intype: 'up' }), input('d', '6'), 'node d wants another resistor'],
      [input('e', '7'), input('f', '7', { debounce: '5' }), 'another debounce'],
      [output('g', '8'), output('h', '8', { activeLow: true }), 'the opposite polarity'],
      [output('i', '9', STARTS_ON), output('j', '9', STARTS_OFF), 'another level at the start'],
      [output('k', '18'), output('l', '18', { out: 'pwm' }), 'wants PWM'],
    ];
    const heater = output('heater', '17');
    const red = await onPi([heater, ...pairs.flatMap(([one, other]) => [one, other])]);
    for (const [one, other, message] of pairs) {
      await red.catches(one.id, message);
      await red.shows(other.id, 'red', /wants/);
      expect(await red.isHeld(Number(one.pin))).toBe(false);
    }

    await red.send('heater', 1);
    await red.deploy([input('mistake', '17'), heater]);
    await red.catches('heater', 'wants an input on "GPIO17"');
    await red.shows('mistake', 'red', /wants a plain output/);
    expect(await red.levelsOf(17)).toEqual([1]);
    await red.send('heater', 0);
    expect(await red.levelsOf(17)).toEqual([1, 0]);
    await red.deploy([heater], 'nodes');
    await red.shows('heater', 'green', '0 (simulated)');
  });

  test('a chattering input is thinned out and counted, its last level arrives, and its status is paced', async () => {
    const red = await onPi([input('noisy', '27')]);
    await red.shows('noisy', 'green', '0 (simulated)');
    const edges = 100_001;
    const elapsedMs = await red.inside(async ({ chip }, edges) => {
      const startMs = performance.now();
      for (let edge = 1; edge <= edges; edge++) {
        chip.hold(27, edge % 2);
        // Some runs are longer than the kernel's queue, so that it drops edges too.
        if (edge % (edge < 50_000 ? 100 : 5000) === 0) await new Promise(setImmediate);
      }
      return performance.now() - startMs;
    }, edges);
    const accountedFor = () => red.sentBy('noisy').reduce((sum, { lost = 0 }) => sum + 1 + lost, 0);
    await eventually(() => expect(accountedFor()).toBe(edges));
    expect(red.payloadsOf('noisy').at(-1)).toBe(1);
    await red.shows(
      'noisy',
      'yellow',
      `1, changes skipped: ${edges - red.sentBy('noisy').length} (simulated)`,
    );
    expect(red.sentBy('noisy').length).toBeLessThan(1100 + elapsedMs / 5);
    expect(red.statusesOf('noisy').length).toBeLessThan(5 + elapsedMs / 250);
  });
});
