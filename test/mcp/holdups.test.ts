// Stalled logs and unread messages must not delay the return of an assistant's output to its initial value.
import { expect, test } from 'vitest';
import { concurrentTest } from '../support/concurrent.js';
import { stallLog } from '../support/disks.js';
import { connect } from '../support/mcp.js';
import { startTool, temporaryDirectory } from '../support/process.js';
import { GARAGE, startService } from '../support/service.js';
import { eventually, range } from '../support/wait.js';

concurrentTest(
  'while the audit log stalls, a duration ends and an off overtakes the ons that wait',
  async () => {
    const log = `${temporaryDirectory()}/audit.jsonl`;
    const server = await connect(`--sim=rpi5 mcp --role operator --allow GPIO4,GPIO5,GPIO6 --audit ${log}`);
    await server.create('timed', 'GPIO4', 'output');
    await server.create('heater', 'GPIO5', 'output');
    await server.write('heater', 1);
    await server.write('timed', 1, { duration_ms: 1000 });
    const drain = stallLog(log);
    const created = server.create('late', 'GPIO6', 'output');
    const written = server.write('late', 1);
    const overtaken = server.refused('write_gpio_pin', { device: 'heater', value: 1 }, 'overtaken');
    expect(await server.write('heater', 0)).toMatchObject({ value: 0 });
    await eventually(async () => expect(await server.read('timed')).toBe(0));
    expect((await server.call('list_gpio_devices')).devices).toHaveLength(2);

    drain();
    await Promise.all([created, written, overtaken]);
    expect([await server.read('heater'), await server.read('late')]).toEqual([0, 1]);
  },
);

concurrentTest(
  "while its log stalls, a service's device ends off with its reservation, and with the server",
  async () => {
    const service = await startService(GARAGE);
    const log = `${service.folder}/mcp.jsonl`;
    const server = await connect(`mcp --socket ${service.socket} --role operator --allow * --audit ${log}`);
    await server.call('reserve_gpio_pin', { device: 'pump', client_id: 'a' });
    await server.write('pump', 1, { client_id: 'a' });
    await server.call('reserve_gpio_pin', { device: 'heater', client_id: 'a', duration_seconds: 2 });
    const drain = stallLog(log);
    const late = server.refused(
      'write_gpio_pin',
      { device: 'heater', value: 1, client_id: 'a' },
      'overtaken',
    );
    await eventually(async () =>
      expect((await server.resource('gpio://heater/state')).reserved_until).toBe(null),
    );
    drain();
    await late;

    stallLog(log);
    const cancelled = server.refused('write_gpio_pin', { device: 'heater', value: 1 }, 'cancelled');
    await server.read('heater');
    process.kill(server.pid, 'SIGTERM');
    await cancelled;
    await eventually(async () =>
      expect([await service.value('pump'), await service.value('heater')]).toEqual([0, 0]),
    );
  },
);

concurrentTest(
  'the server ends when its client leaves, though a write to its log never returns',
  async () => {
    const log = `${temporaryDirectory()}/audit.jsonl`;
    const server = startTool(`--sim mcp --audit ${log}`);
    const send = (id, method, params) =>
      server.child.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`);
    send(1, 'initialize', {
      protocolVersion: '2025-06-18',
      capabilities: {},
      clientInfo: { name: 'raw', version: '1' },
    });
    await server.printed('"id":1');
    stallLog(log);
    send(2, 'tools/call', { name: 'read_gpio_pin', arguments: { device: 'LED' } });
    await server.printed('not_allowed');
    server.child.stdin.end();
    expect(await server.ended).toMatchObject({ signal: 'SIGTERM' });
  },
);

test('messages that nobody reads hold nothing up, and are bounded and then counted', async () => {
  const server = startTool('--sim mcp');
  server.child.stderr.pause();
  const ping = '{"jsonrpc": "2.0", "id": 1, "method": "ping"}\n';
  server.child.stdin.write(
    range(10_000)
      .map(() => '{"id": {}}\n')
      .join('') + ping,
  );
  await server.printed('"id":1');
  server.child.stderr.resume();
  await eventually(() => {
    const lines = server.stderr.split('\n').filter((line) => line.startsWith('gpioline mcp: '));
    const dropped = lines.flatMap((line) => /(\d+) messages were dropped/.exec(line)?.[1] ?? []).map(Number);
    expect(dropped).not.toEqual([]);
    expect(dropped.reduce((sum, count) => sum + count, lines.length - dropped.length)).toBe(10_000);
  });
});

test("GPIOn is a Raspberry Pi's BCM number, as in a board file, whatever the kernel calls the line", async () => {
  const server = await connect('--sim=rpi5 mcp --role operator --allow GPIO0 --allow-system-pins');
  expect(await server.create('id', 'GPIO0', 'input')).toMatchObject({
    line: 'gpiochip0:0',
    line_name: 'ID_SDA',
  });
});
