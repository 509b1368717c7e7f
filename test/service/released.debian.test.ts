// The released build is the judge of the wire. Its ctl and mcp must get from today's service what they get from their own,
// and today's must get the same from the released service.
import { describe, expect, test } from 'vitest';
import { startBoard, startBroker } from '../support/broker.js';
import { buildCommit } from '../support/builds.js';
import { GREENHOUSE, piWithSensors } from '../support/greenhouse.js';
import { connect } from '../support/mcp.js';
import { BIN, start } from '../support/process.js';
import { eventually } from '../support/wait.js';

const RELEASED = buildCommit('306548e').bin;

const CTL_LINES = [
  'list',
  'set @heater=on @lamp=0.25 @up=1',
  'get @heater @lamp @up @open @meter',
  'set @down=on',
  'pulse @heater 1h',
  'set @heater=off',
  'set @up=on @down=on',
  'set @bell=on',
  'set @heater=0.5',
  'pulse @door 1m',
  'get @heatr',
  'release @heater',
  'list',
  'boards',
];

const MCP_CALLS = [
  ['list_gpio_devices', {}],
  ['write_gpio_pin', { device: 'garage/heater', value: 1, duration_ms: 3_600_000 }],
  ['write_gpio_pin', { device: 'garage/lamp', value: 0.25 }],
  ['write_gpio_pin', { device: 'garage/bell', value: 1 }],
  ['write_gpio_pin', { device: 'garage/up', value: 0.5 }],
  ['write_gpio_pin', { device: 'garage/heater', value: 0 }],
  ['read_gpio_pin', { device: 'garage/meter' }],
  ['read_gpio_pin', { device: 'garage/nobody' }],
  ['wait_for_gpio_edge', { device: 'garage/heater' }],
  ['wait_for_gpio_edge', { device: 'garage/bell', timeout_ms: 1 }],
  ['release_gpio_pin', { device: 'garage/lamp', client_id: 'a' }],
  ['get_node_info', { node: 'garage' }],
];

const steady = (text) => JSON.parse(text, (key, value) => (key === 'uptime_seconds' ? 0 : value));

describe.each(['socket', 'broker'])('over the %s', (way) => {
  async function transcript(client, server) {
    const broker = await startBroker();
    const service = await startBoard(broker, { bin: server });
    const [reach, prefix] =
      way === 'socket' ? [`--socket ${service.socket}`, ''] : [`--broker ${broker.url}`, 'garage/'];
    const startCtl = (line) =>
      start(process.execPath, [client, ...`ctl ${reach} ${line.replaceAll('@', prefix)}`.split(' ')]);
    const seen = { ctl: [], mcp: [] };
    for (const line of CTL_LINES) seen.ctl.push({ line, ...(await startCtl(line).ended) });
    seen.json = JSON.parse((await startCtl('--json list').ended).stdout);

    const watch = startCtl('watch @bell @pump');
    await watch.printed(/(.*\n){2}/);
    await service.set('pump', 1);
    await watch.printed('pump 1');
    await service.press('bell', true);
    await watch.printed('press');
    seen.watch = watch.stdout.split('\n').slice(0, 4);
    await service.press('bell', false);
    await eventually(async () => expect(await service.value('bell')).toBe(0));

    const mcp = await connect(`mcp ${reach} --role operator --allow garage/*`, {}, client);
    seen.tools = Object.fromEntries(
      mcp.tools.map(({ name, annotations, inputSchema }) => [
        name,
        [annotations, Object.keys(inputSchema.properties)],
      ]),
    );
    for (const [name, given] of MCP_CALLS) {
      const result = steady((await mcp.client.callTool({ name, arguments: given })).content[0].text);
      seen.mcp.push(result.error?.type ?? result);
    }
    seen.values = (await service.call('GET', '/devices')).body.map(({ value }) => value);
    return seen;
  }

  test('each version of ctl and mcp sees the same of each version of the service', async () => {
    const judge = await transcript(RELEASED, RELEASED);
    expect(judge.ctl.map(({ status }) => status)).toEqual([0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 0]);
    expect(judge.values).toEqual([0, 0, 1, 0, 1, 1, 0, 0, 0.25]);
    // Tools may have been added, and fields to the JSON.
    expect(await transcript(RELEASED, BIN), 'the released clients').toMatchObject(judge);
    expect(await transcript(BIN, RELEASED), 'the released service').toMatchObject(judge);
  });

  test('the released ctl and mcp, which take 0 for off, can set no cover and no value', async () => {
    const broker = await startBroker();
    const service = await startBoard(broker, { board: GREENHOUSE, sim: piWithSensors() });
    const [reach, prefix] =
      way === 'socket' ? [`--socket ${service.socket}`, ''] : [`--broker ${broker.url}`, 'greenhouse/'];
    const ctl = (line) => start(process.execPath, [RELEASED, ...`ctl ${reach} ${line}`.split(' ')]).ended;
    const mcp = await connect(`mcp ${reach} --role operator --allow greenhouse/*`, {}, RELEASED);
    for (const name of ['vent', 'frost']) {
      expect((await ctl(`set ${prefix}${name}=off`)).status).toBe(1);
      const type = way === 'socket' ? 'unsupported' : 'device_not_found';
      await mcp.refused('write_gpio_pin', { device: `greenhouse/${name}`, value: 1 }, type);
    }
    expect([(await ctl(`set ${prefix}light=on`)).status, (await ctl('list')).status]).toEqual([0, 0]);
    expect((await mcp.call('list_gpio_devices')).devices).toContainEqual(
      expect.objectContaining({ name: `${prefix}light`, value: 1 }),
    );
    expect((await service.call('GET', '/devices')).body.slice(-2)).toMatchObject([
      { motion: 'stopped' },
      { value: null },
    ]);
  });
});
