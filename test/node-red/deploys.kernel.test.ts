// Node-RED on the real kernel. Its start is slow under emulation, so each test follows one process through several steps.
import { expect, test } from 'vitest';
import {
  flip,
  gpioHabits,
  gpioSim,
  levelsDrivenOn,
  openDescriptors,
  pca9685,
  pwmState,
  traceEvent,
} from '../support/kernel.js';
import { input, output, STARTS_OFF, STARTS_ON, startNodeRed, VERSIONS } from '../support/node-red.js';
import { eventually, range, use } from '../support/wait.js';

const LAMP = output('lamp', 'pwmchip0:1', { out: 'pwm', freq: '100' });
const UNKNOWN = { id: 'unknown', type: 'not installed' };

test.each(VERSIONS)(
  'in Node-RED %i no deploy moves an unchanged output, and a deletion or a stop writes off',
  async (version) => {
    const [chip] = use(
      gpioSim([{ label: 'board', lines: ['HEATER', 'PUMP', 'FAN', 'VALVE', 'FOUND', 'DOOR'] }]),
    ).chips;
    use(pca9685());
    chip.pull(4, 1);
    const driven = levelsDrivenOn(chip);
    const heater = output('heater', 'HEATER', STARTS_OFF);
    const kept = [
      output('pump', 'PUMP', { ...STARTS_OFF, activeLow: true }),
      output('found', 'FOUND'),
      LAMP,
      input('door', 'DOOR'),
    ];
    const [fan, valve] = [output('fan', 'FAN', STARTS_ON), output('valve', 'VALVE', STARTS_ON)];
    const red = await startNodeRed([heater, fan, valve, ...kept], { version });
    for (const id of ['heater', 'pump']) await red.send(id, 1);
    await red.send('lamp', 40);
    await red.shows('lamp', 'green', '40');
    const levels = () => range(5).map(driven);
    const before = levels();
    expect(before).toEqual([[0, 1], [1, 0], [1], [1], [1]]);
    expect(chip.held(0)).toEqual({ consumer: 'node-red', direction: 'output' });

    const pwmWrites = traceEvent('pwm/pwm_apply');
    const edited = { ...heater, pin: 'board:0', name: 'Renamed', maxOn: '1h' };
    await red.deploy([heater, fan, valve, ...kept]);
    await red.deploy([edited, fan, valve, ...kept], 'nodes');
    await red.deploy([heater, fan, valve, ...kept], 'flows');
    await red.deploy([
      heater,
      fan,
      valve,
      ...kept,
      output('wrong', 'NO_SUCH_LINE'),
      input('rival', 'HEATER'),
    ]);
    expect(
      (await red.post('flows', { rev: 'stale', flows: [] }, { 'Node-RED-API-Version': 'v2' })).status,
    ).toBe(409);
    await red.deploy([heater, fan, valve, ...kept, UNKNOWN]);
    await red.printed('Waiting for missing types');
    await red.deploy([heater, fan, valve, ...kept]);
    // Starting the second trace has emptied the first.
    expect(levels()).toEqual([[], [], [], [], []]);
    expect(pwmWrites()).not.toContain('pwm_apply');
    await red.shows('door', 'green', '0');
    flip(chip, 5);
    await red.sends('door', [1]);

    await red.deploy([heater, valve, ...kept], 'nodes');
    expect([levels(), chip.held(2)]).toEqual([[[], [], [0], [], []], undefined]);
    await red.deploy([heater, valve, ...kept, UNKNOWN]);
    await red.deploy([heater, ...kept, UNKNOWN]);
    expect(levels()).toEqual([[], [], [0], [0], []]);

    // One version stops with its flows running, and the other while a failed deploy holds the lines.
    if (version === 4) await red.deploy([heater, ...kept]);
    expect(pwmState(1)).toEqual({ period: 10_000_000, duty: 4_000_000, enable: 1 });
    expect(await red.stop()).toMatchObject({ status: 0 });
    expect([levels(), pwmState(1)]).toEqual([[[0], [1], [0], [0], [0]], undefined]);
  },
);

test('200 deploys leak nothing; an unplugged chip is red until it returns; a crash writes off', async () => {
  const [chip] = use(gpioSim([{ label: 'board', lines: 8 }])).chips;
  const [usb] = use(gpioSim([{ label: 'usb', lines: 4 }])).chips;
  use(pca9685());
  const heater = output('heater', 'board:0', STARTS_ON);
  const red = await startNodeRed([heater]);
  const driven = levelsDrivenOn(chip);
  const deployRound = (round) =>
    red.deploy(
      [
        heater,
        output('moving', `board:${1 + (round % 2)}`, { ...STARTS_ON, maxOn: '1h' }),
        input('changing', 'board:3', { debounce: `${round % 4}` }),
        ...(round % 4 === 0 ? [LAMP, input('missing', 'NO_SUCH_LINE')] : []),
      ],
      ['full', 'nodes', 'flows'][round % 3],
    );
  const usage = async () => {
    await red.shows('changing', 'green', '0');
    const listeners = await red.inside(({ RED }) =>
      [process, RED.events]
        .flatMap((each) => each.eventNames().map((name) => `${String(name)} ${each.listenerCount(name)}`))
        .sort(),
    );
    const held = range(8).filter((offset) => chip.held(offset));
    return { descriptors: openDescriptors(red.child.pid), listeners, held, pwm: pwmState(1) };
  };
  for (const round of range(4)) await deployRound(round);
  const before = await usage();
  expect(before).toMatchObject({ held: [0, 2, 3], pwm: undefined });
  for (const round of range(200, 4)) await deployRound(round);
  await eventually(async () => expect(await usage()).toEqual(before));
  expect(driven(0)).toEqual([]);

  await red.deploy([
    heater,
    LAMP,
    output('valve', 'usb:0'),
    input('lid', 'usb:1', { read: true }),
    output('numbered', `${usb.name}:2`, STARTS_ON),
  ]);
  await red.send('valve', 1);
  await red.sends('lid', [0]);
  usb.unplug();
  for (const id of ['valve', 'lid']) {
    await red.shows(id, 'red', /"usb"/);
    expect(red.caught(id)[0].code).toBe('CHIP_REMOVED');
  }
  await red.send('valve', 1);
  // Another chip takes its number, and must not be taken for it.
  const [other] = use(gpioSim([{ label: 'other', lines: 4 }])).chips;
  await red.shows('numbered', 'red', /is now on the chip "other"/);
  const [back] = use(gpioSim([{ label: 'usb', lines: 4 }])).chips;
  await red.shows('valve', 'green', '0');
  await red.sends('lid', [0, 0]);
  await red.send('valve', 1);
  flip(back, 1);
  await red.sends('lid', [0, 0, 1]);
  expect([back.level(0), other.held(2), driven(0)]).toEqual([1, undefined, []]);

  // While Node-RED is paused, more edges come than the kernel can queue.
  red.child.kill('SIGSTOP');
  flip(back, 1, 1201);
  red.child.kill('SIGCONT');
  const accountedFor = () =>
    red
      .sentBy('lid')
      .slice(3)
      .reduce((sum, { lost = 0 }) => sum + 1 + lost, 0);
  await eventually(() => expect([accountedFor(), red.payloadsOf('lid').at(-1)]).toEqual([1201, 0]));

  await red.send('lamp', 50);
  await red.shows('lamp', 'green', '50');
  await red.inside(() => void setTimeout(() => JSON.parse('a bug in some node')));
  expect(await red.ended).toMatchObject({ status: 1 });
  // Off is written both before and after the process's other exit listeners.
  expect([driven(0), pwmState(1)]).toEqual([[0, 0], undefined]);
});

test("an expander's input says that it needs polling, and a time limit's off is repeated while the bus is silent", async () => {
  const [chip] = use(gpioHabits('unwired', [{ label: 'expander', lines: 4 }])).chips;
  const red = await startNodeRed([
    input('plain', 'expander:0'),
    input('polled', 'expander:1', { poll: '20ms' }),
    output('relay', 'expander:2', STARTS_ON),
  ]);
  await red.catches('plain', 'set the node\'s "Poll every"');
  await red.shows('polled', 'green', '0');
  chip.pull(1, 1);
  await red.sends('polled', [1]);

  const driven = levelsDrivenOn(chip);
  chip.set('silent', 1);
  await red.deploy([output('relay', 'expander:2', { ...STARTS_ON, maxOn: '1ms' })]);
  await red.shows('relay', 'red', /./);
  await eventually(() => expect(driven(2).slice(0, 3)).toEqual([0, 0, 0]));
  chip.set('silent', 0);
  await red.shows('relay', 'green', '0');
  expect([chip.level(2), red.caught('relay').length]).toEqual([0, 1]);
});
