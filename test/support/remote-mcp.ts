// The tests of `gpioline mcp` that run both over a socket and over a broker.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { connect } from './mcp.js';
import { tool } from './process.js';
import { eventually } from './wait.js';

/**
 * `setUp` starts the garage's service, and returns it with the flags that reach it. `start` is the prefix of
 * device names.
 */
export function testRemoteMcp(setUp, start) {
  async function assistantWith(words) {
    const { service, way } = await setUp();
    const audit = `${service.folder}/mcp.jsonl`;
    const assistant = await connect(`mcp ${way} --audit ${audit} ${words}`.trim());
    const entries = () =>
      readFileSync(audit, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
    return { ...assistant, service, entries };
  }
  const [heater, bell, up] = ['heater', 'bell', 'up'].map((name) => start + name);

  test('by default nothing is allowed or shown', async () => {
    const { call, refused, tools, client } = await assistantWith('');
    expect(tools.map(({ name }) => name)).toEqual([
      'discover_nodes',
      'get_node_info',
      'list_gpio_devices',
      'read_gpio_pin',
      'get_gpio_readings',
      'wait_for_gpio_edge',
    ]);
    expect([await call('discover_nodes'), await call('list_gpio_devices')]).toEqual([
      { nodes: [] },
      { devices: [] },
    ]);
    await refused('get_node_info', { node: 'garage' }, 'not_allowed');
    await refused('read_gpio_pin', { device: heater }, 'not_allowed');
    await refused('write_gpio_pin', { device: heater, value: 1 }, 'role_too_low');
    await expect(client.readResource({ uri: `gpio://${heater}/state` })).rejects.toThrow();
  });

  test('only allowed devices are shown and switched, and not even an admin creates or deletes', async () => {
    const { call, refused, tools, write, service, entries } = await assistantWith(
      '--role admin --allow garage/up,garage/bell,garage/hater,shed/*',
    );
    expect(tools.map(({ name }) => name).slice(6)).toEqual([
      'write_gpio_pin',
      'reserve_gpio_pin',
      'release_gpio_pin',
      'set_gpio_target',
    ]);
    expect(await call('discover_nodes')).toMatchObject({
      nodes: [
        { id: 'garage', status: 'online', location: 'North wall', devices: 2, health: { status: 'ok' } },
      ],
    });
    const node = await call('get_node_info', { node: 'garage' });
    expect(node.devices).toEqual((await call('list_gpio_devices')).devices);
    expect(node.devices).toMatchObject([
      { name: up, node: 'garage', mode: 'output', value: 0, stale: false, interlocked_with: [] },
      { name: bell, mode: 'input', type: 'button' },
    ]);
    expect(await write('garage/up', true)).toMatchObject({ name: up, value: 1 });
    for (const device of [heater, 'GPIO5', `${up}/`, 'garage/*'])
      await refused('write_gpio_pin', { device, value: 1 }, 'not_allowed');
    const missing = await refused('read_gpio_pin', { device: 'garage/hater' }, 'device_not_found');
    expect(missing.message).not.toContain('heater');
    await refused('get_node_info', { node: 'shed' }, 'board_not_found');
    await refused('write_gpio_pin', { device: bell, value: 1 }, 'not_an_output');
    await refused('write_gpio_pin', { device: up, value: 0.5 }, 'invalid_argument');
    expect([await service.value('up'), await service.value('heater')]).toEqual([1, 0]);
    await eventually(() =>
      expect(entries().map(({ event }) => event)).toEqual(['change', ...Array(8).fill('refusal')]),
    );
    expect(entries()[0]).toMatchObject({
      tool: 'write_gpio_pin',
      arguments: { device: 'garage/up' },
      line: 'gpiochip0:5',
    });
  });

  test('the rate limit never holds up a turn-off, and nor does a write that waits', async () => {
    const { write, refused, service } = await assistantWith('--role operator --rate 0.001 --allow *');
    await service.set('down', 1);
    const [, off] = await Promise.allSettled([write(up, 1), write(up, 0)]);
    expect([off.status, await service.value('up')]).toEqual(['fulfilled', 0]);
    expect(await refused('write_gpio_pin', { device: heater, value: 1 }, 'rate_limited')).toHaveProperty(
      'retry_after_ms',
    );
    await write(heater, 0);
  });

  test('a timed write ends though the assistant is killed, and an untimed one stays', async () => {
    const { write, pid, service } = await assistantWith('--role operator --allow garage/*');
    await write(up, 1);
    const events = await service.watch('?name=heater');
    await write(heater, 1, { duration_ms: 1000 });
    process.kill(pid, 'SIGKILL');
    await eventually(() => expect(events.map(({ value }) => value)).toEqual([0, 1, 0]));
    expect(await service.value('up')).toBe(1);
  });

  test('a reservation binds other callers, and its end turns off only what this server turned on', async () => {
    const { call, write, refused, service, client, entries } = await assistantWith(
      '--role operator --allow garage/*',
    );
    const reserve = (device, more?) => call('reserve_gpio_pin', { device, client_id: 'a', ...more });
    await service.set('pump', 1);
    await reserve(`${start}pump`);
    expect((await reserve(heater)).reserved_until).toMatch(/^20/);
    await refused('write_gpio_pin', { device: heater, value: 1 }, 'reserved');
    await write(heater, 1, { client_id: 'a' });
    await reserve(heater, { duration_seconds: 1 });
    await eventually(() =>
      expect(entries().at(-1)).toMatchObject({ event: 'restore', reason: 'reservation expired' }),
    );
    expect(await service.value('heater')).toBe(0);

    for (const device of [heater, up]) {
      await reserve(device);
      await write(device, 1, { client_id: 'a' });
    }
    expect(await call('release_gpio_pin', { device: up, client_id: 'a' })).toMatchObject({
      reserved_until: null,
    });
    await client.close();
    await eventually(async () =>
      expect(await Promise.all(['heater', 'up', 'pump'].map(service.value))).toEqual([0, 1, 1]),
    );
  });

  test('a reservation covers interlocks, and does not undo what a person did since', async () => {
    const { call, write, refused, service, client, resource } = await assistantWith(
      '--role operator --allow garage/*',
    );
    await eventually(async () => expect(await resource('system://health')).toMatchObject({ devices: 9 }));
    for (const device of [up, heater]) await call('reserve_gpio_pin', { device, client_id: 'a' });
    await refused('write_gpio_pin', { device: `${start}down`, value: 1, client_id: 'b' }, 'reserved');
    await service.set('up', 1);
    await eventually(async () => expect((await resource(`gpio://${up}/state`)).value).toBe(1));
    for (const device of [up, heater]) await write(device, 1, { client_id: 'a' });
    for (const value of [0, 1]) await service.set('heater', value);
    await eventually(async () => expect((await call('get_gpio_readings', { device: heater })).kept).toBe(3));
    await client.close();
    expect([await service.value('up'), await service.value('heater')]).toEqual([1, 1]);
  });

  test('the last of several writes holds, though the client leaves without waiting', async () => {
    const { service, way } = await setUp();
    await service.set('heater', 1);
    const clientInfo = { name: 'test', version: '1' };
    const messages = [
      { method: 'initialize', params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo } },
      ...[1, 0, 1, 0].map((value) => ({
        method: 'tools/call',
        params: { name: 'write_gpio_pin', arguments: { device: heater, value } },
      })),
    ];
    const input = messages
      .map((message, id) => `${JSON.stringify({ jsonrpc: '2.0', id, ...message })}\n`)
      .join('');
    expect(await tool(`mcp ${way} --role operator --allow *`, { input })).toMatchObject({ status: 0 });
    expect(await service.value('heater')).toBe(0);
  });

  test('edges are waited for, recorded and notified', async () => {
    const { call, refused, service, client, resource } = await assistantWith('--allow garage/*');
    const updates = [];
    const uri = `gpio://${bell}/state`;
    client.setNotificationHandler(
      'notifications/resources/updated',
      ({ params }) => void updates.push(params.uri),
    );
    await eventually(async () =>
      expect(await resource('system://health')).toMatchObject({ status: 'ok', devices: 9 }),
    );
    await client.subscribeResource({ uri });
    const released = call('wait_for_gpio_edge', { device: bell, edge: 'falling', timeout_ms: 60_000 });
    await service.press('bell', true);
    await eventually(async () => expect([updates[0], (await resource(uri)).value]).toEqual([uri, 1]));
    // A client that expands the resource's template encodes the slash.
    const expanded = `gpio://${encodeURIComponent('garage/bell')}/state`;
    expect(await resource(expanded)).toMatchObject({ name: bell, value: 1 });
    await service.press('bell', false);
    expect(await released).toEqual({ timed_out: false, edge: 'falling' });
    expect((await call('get_gpio_readings', { device: bell })).readings).toMatchObject([
      { kind: 'edge', value: 0 },
      { kind: 'edge', value: 1 },
    ]);
    expect(await call('wait_for_gpio_edge', { device: bell, timeout_ms: 1 })).toEqual({ timed_out: true });
    await refused('wait_for_gpio_edge', { device: heater }, 'not_an_input');

    const cut = refused('wait_for_gpio_edge', { device: bell, timeout_ms: 60_000 }, 'no_answer');
    await call('read_gpio_pin', { device: bell });
    await service.stop('SIGKILL');
    await cut;
    await eventually(async () =>
      expect(await resource('system://health')).toMatchObject({ status: 'degraded' }),
    );
  });
}
