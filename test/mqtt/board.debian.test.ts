// A simulated board on a real broker.
import { describe, expect, test } from 'vitest';
import {
  availabilityTopic,
  logged,
  setTopic,
  startBoard,
  startBroker,
  startNetwork,
  stateTopic,
  withBroker,
  withClockAt,
} from '../support/broker.js';
import { auditIn } from '../support/disks.js';
import { MANIFEST } from '../support/process.js';
import { AUDITED, GARAGE, startService } from '../support/service.js';
import { eventually, range } from '../support/wait.js';

const STATUS = 'gpioline/garage/status';

async function setUp(options?) {
  const broker = await startBroker();
  return { broker, service: await startBoard(broker, options) };
}

const auditOf = ({ folder }) => auditIn(folder);
const changesOf = (service) => auditOf(service).filter(({ event }) => event === 'change');
const refusal = (type, message = /./) => ({ error: { type, message: expect.stringMatching(message) } });

describe('topics', () => {
  test('hold the status, info, health and states, and the status comes last', async () => {
    const broker = await startBroker();
    const messages = await broker.subscribe('gpioline/#');
    const service = await startBoard(broker);
    const {
      'gpioline/garage/info': info,
      'gpioline/garage/health': health,
      ...rest
    } = await broker.retained('gpioline/#');
    const states = ['door', 'heater', 'pump', 'up', 'down', 'bell'].map((name) => [stateTopic(name), 'OFF']);
    expect(rest).toEqual({
      [STATUS]: 'online',
      ...Object.fromEntries(states),
      [stateTopic('open')]: 'ON',
      [stateTopic('meter')]: '0',
      [stateTopic('lamp')]: '0',
      ...Object.fromEntries(JSON.parse(info).devices.map(({ name }) => [availabilityTopic(name), 'online'])),
    });
    expect(messages.at(-1)).toMatchObject({ topic: STATUS, payload: 'online' });
    expect(JSON.parse(info)).toMatchObject({
      id: 'garage',
      location: 'North wall',
      version: MANIFEST.version,
      model: 'simulator',
    });
    expect(JSON.parse(info).devices[0]).toEqual({
      name: 'door',
      type: 'output',
      exposes: { kind: 'switch', settable: true },
      line: 'GPIO17',
      address: 'gpiochip0:17',
      pulse_ms: 500,
    });
    expect(JSON.parse(health)).toEqual({ ...(await service.health()), uptime_seconds: expect.any(Number) });
  });

  test('follow inputs, counters, timers and commands from the socket', async () => {
    const { broker, service } = await setUp();
    const messages = await broker.subscribe('gpioline/garage/devices/#');
    await service.set('door', 1);
    await service.press('bell', true);
    for (const closed of [true, false, true, false]) await service.press('meter', closed);
    const events = () => messages.on('gpioline/garage/devices/bell/event').map((text) => JSON.parse(text));
    await eventually(() => expect(events()).toHaveLength(2));
    await service.press('bell', false);
    await eventually(() => {
      expect(events()).toEqual(['press', 'hold', 'release'].map((type) => ({ event_type: type })));
      for (const name of ['door', 'bell'])
        expect(messages.on(stateTopic(name))).toEqual(['OFF', 'ON', 'OFF']);
      expect(messages.on(stateTopic('meter')).at(-1)).toBe('0.002');
    });
    expect(Object.keys(await broker.retained()).filter((topic) => topic.endsWith('/event'))).toEqual([]);
  });

  test('say offline after a stop, with outputs as they were left, and after a kill', async () => {
    const { broker, service } = await setUp();
    await service.set('heater', 1);
    await service.set('pump', 1);
    await service.stop();
    expect(await broker.retained()).toMatchObject({
      [STATUS]: 'offline',
      [stateTopic('heater')]: 'OFF',
      [stateTopic('pump')]: 'ON',
      [stateTopic('open')]: 'ON',
    });
    const again = await startBoard(broker, { folder: service.folder });
    const messages = await broker.subscribe(STATUS);
    await again.stop('SIGKILL');
    await eventually(() => expect(messages.on(STATUS)).toEqual(['online', 'offline']));
  });

  test("never show a counter's total falling, though a kill costs it pulses", async () => {
    const { broker, service } = await setUp();
    const messages = await broker.subscribe(stateTopic('meter'), STATUS);
    const pulse = async () => {
      for (const closed of [true, false]) await service.press('meter', closed);
    };
    await pulse();
    await eventually(() => expect(messages.on(stateTopic('meter'))).toContain('0.001'));
    await pulse();
    await eventually(async () => expect(await service.value('meter')).toBe(0.002));
    await service.stop('SIGKILL');
    await startBoard(broker, { folder: service.folder });
    await eventually(() => expect(messages.on(STATUS)).toEqual(['online', 'offline', 'online']));
    const totals = messages.on(stateTopic('meter')).map(Number);
    expect(totals).toEqual(totals.toSorted());
  });

  test("end with a chattering button's true event, though the broker has fallen behind", async () => {
    const broker = await startBroker();
    const network = await startNetwork(broker);
    const board = 'id: garage\ndevices:\n  bell: { type: button, line: GPIO24, debounce: 0, hold: 1h }\n';
    const service = await startBoard(network, { board });
    const messages = await broker.subscribe('gpioline/garage/devices/bell/event');
    // With this press out of the way, the event that fills the queue is a press too.
    await service.press('bell', true);
    await eventually(() => expect(messages).toHaveLength(1));
    await broker.ask('bell', 'ON');
    const release = network.holdAnswers();
    for (const i of range(199)) await service.press('bell', i % 2 === 1);
    await eventually(async () => expect((await service.health()).unpublished_events).toBeGreaterThan(100));
    release();
    await eventually(async () =>
      expect(messages.length + (await service.health()).unpublished_events).toBe(200),
    );
    expect(JSON.parse(messages.at(-1).payload)).toEqual({ event_type: 'release' });
  });

  test('start with the prefix', async () => {
    const { broker } = await setUp({ mqtt: { prefix: 'homeassistant/io', home_assistant: false } });
    expect(
      Object.keys(await broker.retained()).filter((topic) => !topic.startsWith('homeassistant/io/garage/')),
    ).toEqual([]);
    expect(await broker.ctl('--prefix homeassistant/io set garage/heater=1')).toMatchObject({ status: 0 });
  });
});

describe('a command', () => {
  test('may be a word, a number or JSON, and is answered and audited', async () => {
    const { broker, service } = await setUp({ board: AUDITED });
    for (const [name, payload, value] of [
      ['heater', 'ON', 1],
      ['heater', 'TOGGLE', 0],
      ['heater', 'toggle', 1],
      ['heater', 'off\n', 0],
      ['heater', '1.0', 1],
      ['lamp', '0.25', 0.25],
      ['lamp', 'TOGGLE', 0],
      ['up', '{"value": true, "duration_ms": 60000}', 1],
      ['down', 'ON', 1],
    ]) {
      expect(await broker.ask(name, payload)).toMatchObject({ name, value });
      expect(await service.value(name)).toBe(value);
      await eventually(() =>
        expect(changesOf(service).at(-1)).toMatchObject({ via: 'mqtt', device: name, value }),
      );
    }
    expect(await broker.retained()).toMatchObject({ [stateTopic('up')]: 'OFF', [stateTopic('down')]: 'ON' });
  });

  test.each(['pump', 'down', 'heater'])(
    'to toggle %s twice at once leaves it off, though the first has to wait',
    async (name) => {
      const { broker, service } = await setUp({ board: AUDITED });
      await service.set('up', 1);
      const answers = await broker.subscribe('answers');
      const words = ['-t', setTopic(name), '-l', '-D', 'publish', 'response-topic', 'answers'];
      await broker.run('mosquitto_pub', words, { input: 'TOGGLE\nTOGGLE\n' }).ended;
      await eventually(() => expect(answers).toHaveLength(2));
      expect(await service.value(name)).toBe(0);
    },
  );

  test('that is malformed, oversized or unknown is refused, and moves nothing', async () => {
    const { broker, service } = await setUp({ board: AUDITED });
    for (const [name, payload, type] of [
      ...[
        '',
        'ONN',
        'true',
        '0x1',
        '-1',
        '2',
        '0.5',
        '1,0',
        '[1]',
        '{',
        '{}',
        'null',
        Buffer.from([0xff, 0]),
      ].map((each) => ['heater', each, 'invalid_argument']),
      ['heater', '{"value": 1, "duration": 5}', 'invalid_argument'],
      ['door', '{"value": 1, "duration_ms": 501}', 'invalid_argument'],
      ['heater', `ON${' '.repeat(5000)}`, 'too_large'],
      ['heater', `ON${' '.repeat(1 << 20)}`, 'too_large'],
      ['bell', 'ON', 'not_an_output'],
      ['GPIO26', 'ON', 'device_not_found'],
      ['__proto__', 'TOGGLE', 'device_not_found'],
    ])
      expect(await broker.ask(name, payload), `${payload}`.slice(0, 40)).toEqual(refusal(type));
    await broker.publish(setTopic('heater'), `ON${' '.repeat(3 << 20)}`);
    expect(await broker.ask('pump', 'ON')).toMatchObject({ value: 1 });
    expect(changesOf(service)).toMatchObject([{ device: 'pump' }]);
    expect(service.stderr).not.toContain('lost the broker');
  });

  test('that is refused is logged as text, and only so often', async () => {
    const { broker, service } = await setUp({ board: AUDITED });
    const input = range(100)
      .map(() => '\x1b[2J\n')
      .join('');
    await broker.run('mosquitto_pub', ['-t', setTopic('heater'), '-l'], { input }).ended;
    await logged(service, '90 more refused commands were not logged');
    expect(service.stderr.match(/refused a command for "heater": .* not "\\u001b\[2J"/g)).toHaveLength(10);
    await eventually(() =>
      expect(auditOf(service).slice(49)).toMatchObject([
        { event: 'refusal' },
        { event: 'more_refusals', count: 50 },
      ]),
    );
  });

  test('is not obeyed if its answer would go to a bad topic, or pose as something else', async () => {
    const { broker, service } = await setUp({ board: AUDITED });
    const topics = [
      'a/#',
      '$SYS/x',
      '/'.repeat(300),
      setTopic('pump'),
      STATUS,
      'gpioline/shed/info',
      'homeassistant/status',
    ];
    for (const topic of topics)
      await broker.publish(setTopic('heater'), 'ON', '-D', 'publish', 'response-topic', topic);
    await broker.ask('pump', 'ON');
    expect(changesOf(service)).toMatchObject([{ device: 'pump' }]);
    expect(service.stderr.match(/no answer may go/g)).toHaveLength(topics.length);
  });

  test('that was retained moves nothing, before the start or after it', async () => {
    const broker = await startBroker();
    await broker.publish(setTopic('door'), 'ON', '-r');
    const service = await startBoard(broker, { board: AUDITED });
    expect(await broker.ask('heater', 'ON', '-r')).toEqual(refusal('retained'));
    await broker.publish(setTopic('heater'), '', '-r');
    await broker.ask('pump', 'ON');
    expect(auditOf(service)).toMatchObject([{ event: 'refusal' }, { device: 'pump' }]);
  });

  test('that was sent while the board was away moves nothing', async () => {
    const { broker, service } = await setUp({ board: AUDITED });
    await service.stop('SIGKILL');
    await broker.publish(setTopic('door'), 'ON', '-q', '2');
    await startBoard(broker, { board: AUDITED, folder: service.folder });
    await broker.ask('pump', 'ON');
    expect(changesOf(service)).toMatchObject([{ device: 'pump' }]);
    // The board asks for a clean session (c1), so the broker cannot queue commands for it.
    expect(broker.log()).toMatch(/as gpioline\w+ \(p5, c1, k15\)/);
  });

  test('that its sender repeats is carried out once, even across an outage', async () => {
    const { broker, service } = await setUp();
    const toggle = (id) => broker.ask('heater', 'TOGGLE', '-D', 'publish', 'correlation-data', id);
    expect(await toggle('1')).toMatchObject({ value: 1 });
    await broker.kill();
    await broker.start();
    await logged(service, /lost the broker.*connected/s);
    expect(await toggle('1')).toEqual(refusal('duplicate'));
    expect(await toggle('2')).toMatchObject({ value: 0 });
  });

  test('that waited while the service was frozen moves nothing', async () => {
    const { broker, service } = await setUp({ board: AUDITED });
    service.child.kill('SIGSTOP');
    expect(await broker.ctl('set garage/door=1')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/garage did not answer in 10 s, so garage.door may or may not/),
    });
    service.child.kill('SIGCONT');
    await logged(service, /silent for 10 s.*connected/s);
    await broker.ask('pump', 'ON');
    expect(changesOf(service)).toMatchObject([{ device: 'pump' }]);
  });

  test('that the network held up moves nothing', async () => {
    const broker = await startBroker();
    const network = await startNetwork(broker);
    const service = await startBoard(network, { board: AUDITED });
    const held = network.stall();
    await broker.publish(setTopic('door'), 'ON');
    await logged(service, 'silent for 10 s');
    held.deliver();
    await logged(service, /silent.*connected/s);
    await broker.ask('pump', 'ON');
    expect(changesOf(service)).toMatchObject([{ device: 'pump' }]);
    expect((await broker.retained())[STATUS]).toBe('online');
  });

  test('that is the last of a flood wins', async () => {
    const { broker, service } = await setUp();
    const words = ['-t', setTopic('lamp'), '-l', '-D', 'publish', 'response-topic', 'answers'];
    const input = range(40_000)
      .map((i) => `${(i % 50) / 100}\n`)
      .join('');
    await broker.run('mosquitto_pub', words, { input: `${input}0.75\n` }).ended;
    await eventually(async () =>
      expect((await broker.retained(stateTopic('lamp')))[stateTopic('lamp')]).toBe('0.75'),
    );
    expect(await service.value('lamp')).toBe(0.75);
  });
});

describe('with no broker', () => {
  test('the board works, says so, and later publishes what is true then', async () => {
    const broker = await startBroker({ later: true });
    const service = await startService(withBroker(GARAGE, broker.url));
    await logged(service, `cannot connect to the broker ${broker.url}: nothing is listening there`);
    await service.set('door', 1);
    await service.set('up', 1);
    await service.set('down', 1);
    await service.press('bell', true);
    await eventually(async () =>
      expect([await service.value('door'), (await service.health()).unpublished_events]).toEqual([0, 2]),
    );
    expect(await service.health()).toMatchObject({
      status: 'degraded',
      problems: [expect.stringContaining(broker.url)],
    });

    await broker.start();
    await logged(service, 'connected to the broker');
    expect(service.stderr.match(/cannot connect/g)).toHaveLength(1);
    const retained = await broker.retained();
    expect(['door', 'up', 'down', 'bell'].map((name) => retained[stateTopic(name)])).toEqual([
      'OFF',
      'OFF',
      'ON',
      'ON',
    ]);
    expect(JSON.parse(retained['gpioline/garage/health'])).toMatchObject({
      status: 'ok',
      unpublished_events: 2,
    });
  });

  test('a stop does not wait for one that hangs', async () => {
    const network = await startNetwork(await startBroker());
    const service = await startBoard(network);
    network.stall();
    expect(await service.stop()).toMatchObject({
      signal: 'SIGTERM',
      stderr: expect.not.stringContaining('silent'),
    });
  });
});

test('a board is online again when the will of its last life comes late', async () => {
  const broker = await startBroker();
  const network = await startNetwork(broker);
  const first = await startBoard(network);
  const ghost = network.stall();
  await first.stop('SIGKILL');
  const second = await startBoard(broker);
  const messages = await broker.subscribe(STATUS);
  ghost.end();
  await eventually(() => expect(messages.on(STATUS)).toEqual(['online', 'offline', 'online']));
  expect(await second.health()).toMatchObject({ status: 'ok' });
});

test('a board whose acknowledgements are lost connects again, and is not left mute', async () => {
  const broker = await startBroker();
  const network = await startNetwork(broker);
  const service = await startBoard(network);
  network.loseAcknowledgements();
  // Make more events than the board lets wait for an acknowledgement.
  for (const i of range(20)) {
    await service.press('bell', i % 2 === 0);
    await eventually(async () => expect(await service.value('bell')).toBe(1 - (i % 2)));
  }
  await service.set('heater', 1);
  await logged(service, /left a message unacknowledged.*connected/s);
  await eventually(async () =>
    expect(await broker.retained()).toMatchObject({ [STATUS]: 'online', [stateTopic('heater')]: 'ON' }),
  );
});

test('a board puts back the retained messages that someone clears', async () => {
  const { broker } = await setUp();
  const topics = async () => Object.keys(await broker.retained()).sort();
  const before = await topics();
  for (const topic of before) await broker.publish(topic, '', '-r');
  await broker.publish(STATUS, '', '-r');
  await eventually(async () => expect(await topics()).toEqual(before));
});

describe('two boards with one id', () => {
  const TWIN =
    'id: garage\ndevices:\n  heater: { type: output, line: GPIO22 }\n  fan: { type: output, line: GPIO5 }\n';

  test('are reported, and only the first takes commands, even when it has gone', async () => {
    const { broker, service: first } = await setUp();
    const messages = await broker.subscribe('#');
    const second = await startService(withBroker(TWIN, broker.url));
    await logged(second, /has the id garage too, so this one stays off the broker/);
    await logged(first, /has the id garage too, and stays off the broker/);
    await eventually(async () =>
      expect((await broker.ctl('boards')).stdout).toMatch(/online +degraded .*has the id garage too/),
    );
    await broker.ask('heater', 'ON');
    expect([await first.value('heater'), await second.value('heater')]).toEqual([1, 0]);
    expect([messages.on(STATUS), messages.on(stateTopic('fan'))]).toEqual([['online'], []]);

    await first.stop();
    await broker.publish(setTopic('heater'), 'ON');
    expect(await second.health()).toMatchObject({ status: 'degraded' });
    expect(await second.value('heater')).toBe(0);
    await second.stop('SIGKILL');
    expect(messages.on(STATUS)).toEqual(['online', 'offline']);
  });

  test('are ranked by the time of day if one is of a first release, which gives no age', async () => {
    const { broker, service } = await setUp();
    const claims = await broker.subscribe('gpioline/garage/claim');
    const claim = (since) =>
      broker.publish(
        'gpioline/garage/claim',
        JSON.stringify({ instance: 'old', host: 'shed', simulated: true, since }),
      );
    await claim(Date.now() + 60_000);
    await eventually(() =>
      expect(JSON.parse(claims[1].payload)).toMatchObject({ since: expect.any(Number), yielded: false }),
    );
    await claim(Date.now() - 60_000);
    await logged(service, 'this one stays off');
  });

  test.each(['+0', '-3h'])(
    'that have both been online leave the topics of the first, if the clock of the second is at %s',
    async (offset) => {
      const { broker, service: first } = await setUp();
      first.child.kill('SIGSTOP');
      const second = await startBoard(broker, { board: TWIN, env: withClockAt(offset) });
      await second.set('heater', 1);
      await broker.kill();
      await broker.start();
      await logged(second, /lost.*connected/s);
      first.child.kill('SIGCONT');
      await logged(second, 'this one stays off');
      await eventually(async () => {
        const retained = await broker.retained();
        expect([retained[STATUS], retained[stateTopic('heater')], retained[stateTopic('fan')]]).toEqual([
          'online',
          'OFF',
          undefined,
        ]);
      });
    },
  );
});
