import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { call, GARAGE, messagesOf, open, refused, startService } from '../support/service.js';
import { eventually, range } from '../support/wait.js';

test('the routes list, read and set devices, and tell of health', async () => {
  const service = await startService(GARAGE);
  const heater = {
    name: 'heater',
    type: 'output',
    line: 'GPIO22',
    address: 'gpiochip0:22',
    exposes: { kind: 'switch', settable: true },
    max_on_ms: 7_200_000,
  };
  expect(await service.put('heater', 1)).toEqual({ status: 200, body: { ...heater, value: 1 } });
  expect(await service.call('PUT', '/devices/heater?dry_run', { value: 0 })).toMatchObject({ status: 200 });
  expect(await service.call('GET', '/devices/heater')).toEqual({
    status: 200,
    body: { ...heater, value: 1 },
  });
  const { body } = await service.call('GET', '/devices');
  expect(body.map(({ name, value }) => `${name}=${value}`).join(' ')).toBe(
    'door=0 heater=1 pump=0 up=0 down=0 open=1 bell=0 meter=0 lamp=0',
  );
  expect(await service.health()).toEqual({
    status: 'ok',
    id: 'garage',
    location: 'North wall',
    pid: service.child.pid,
    simulated: true,
    uptime_seconds: expect.any(Number),
    devices: 9,
    lost_events: 0,
    failing_devices: [],
    problems: [],
  });
});

test('bad requests get a typed error, and move nothing', async () => {
  const service = await startService(GARAGE);
  const events = await service.watch('?name=heater');
  for (const [method, path, body, answer] of [
    ['GET', '/', undefined, refused(404, 'no_such_route')],
    ['GET', '/health/more', undefined, refused(404, 'no_such_route')],
    ['GET', '/devices/__proto__', undefined, refused(404, 'device_not_found')],
    ['GET', '/devices/%zz', undefined, refused(400, 'invalid_argument', /percent/)],
    ['GET', '/events?name=nope', undefined, refused(404, 'device_not_found')],
    ['GET', '/events?history=x', undefined, refused(400, 'invalid_argument')],
    ['POST', '/devices/heater', '{"value":1}', refused(405, 'wrong_method', /GET, PUT, DELETE/)],
    ['PUT', '/devices/heater', '', refused(400, 'invalid_argument', /JSON/)],
    ['PUT', '/devices/heater', 'value=1', refused(400, 'invalid_argument', /JSON/)],
    ['PUT', '/devices/heater', 'null', refused(400, 'invalid_argument')],
    ['PUT', '/devices/heater?dryrun', '{"value":1}', refused(400, 'invalid_argument', /dryrun/)],
    ['PUT', '/devices/heater', `{"value":1}${' '.repeat(4096)}`, refused(413, 'too_large')],
    ['PUT', '/devices/heater?dry_run=false', '{"value":1}', refused(400, 'invalid_argument', /dry_run/)],
    ['PUT', '/devices/bell', '{"value":1}', refused(409, 'not_an_output')],
    ['PUT', '/contacts/heater', '{"closed":true}', refused(409, 'not_an_input')],
    ['DELETE', '/devices/heater', undefined, refused(409, 'not_a_bare_line')],
  ])
    expect(await service.call(method, path, body), `${method} ${path}`).toEqual(answer);

  for (const bytes of [
    '\0\xff nonsense\r\n\r\n',
    'PUT /devices/heater HTTP/1.1\r\nHost: x\r\nContent-Length: 99\r\n\r\n{"value":1}',
  ])
    expect(await text(connect(service.socket).end(bytes))).toMatch(/^HTTP\/1.1 400/);
  const chunked = { socketPath: service.socket, headers: { 'Transfer-Encoding': 'chunked' } };
  expect(await call(chunked, 'PUT', '/devices/heater', { value: 1, duration_ms: 1 })).toMatchObject({
    status: 200,
  });
  await eventually(() => expect(events.map(({ value }) => value)).toEqual([0, 1, 0]));
});

test('events give the present values and then the changes, with history if it is asked for', async () => {
  const service = await startService(GARAGE.replace('line: GPIO24', 'line: GPIO24\n    hold: 1h'));
  await service.set('lamp', 0.5);
  const events = await service.watch('?name=lamp&name=bell&history=5');
  await service.set('heater', 1);
  await service.set('lamp', 1);
  await service.press('bell', true);
  await eventually(() =>
    expect(events).toMatchObject([
      { name: 'lamp', value: 0.5, history: [0, 0.5].map((value) => [expect.any(Number), value]) },
      { name: 'bell', value: 0 },
      { name: 'lamp', value: 1, time: expect.stringMatching(/Z$/) },
      { name: 'bell', value: 0, closed: true },
      { name: 'bell', value: 1, event_type: 'press' },
    ]),
  );
});

test('a reader that stalls is told how much it missed, and holds up no other', async () => {
  const service = await startService(GARAGE);
  const stalled = (await open({ socketPath: service.socket }, 'GET', '/events?name=lamp')).pause();
  const prompt = await service.watch('?name=lamp');
  const changes = 20_000;
  const commands = range(changes, 1).map((step) => {
    const body = JSON.stringify({ value: step / changes });
    return `PUT /devices/lamp HTTP/1.1\r\nHost: x\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  });
  const sender = connect(service.socket).resume();
  onTestFinished(() => void sender.destroy());
  for (let sent = 0; sent < changes; sent += 500) {
    sender.write(commands.slice(sent, sent + 500).join(''));
    await eventually(() => expect(prompt.length).toBe(sent + 501));
  }

  const late = messagesOf(stalled);
  stalled.resume();
  await eventually(() => expect(late.at(-1)?.value).toBe(1));
  const count = changes - (late.length - 3);
  expect(late.at(-2)).toEqual({ missed: { count, devices: { lamp: count } } });
  expect(count).toBeGreaterThan(changes / 2);
});

test('watchers and connections have limits, and watchers leave room for commands', async () => {
  const service = await startService(GARAGE);
  const piled = connect(service.socket);
  piled.write('GET /events HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(40));
  await once(piled, 'data');
  piled.destroy();
  await eventually(async () =>
    expect((await open({ socketPath: service.socket }, 'GET', '/events')).resume().statusCode).toBe(200),
  );
  await Promise.all(range(31).map(() => service.watch()));
  expect(await service.call('GET', '/events')).toEqual(refused(503, 'busy', /32 watchers/));
  await service.set('heater', 1);

  const idle = range(128 - 32 + 10).map(() =>
    connect(service.socket)
      .on('error', () => undefined)
      .resume(),
  );
  await eventually(() => expect(idle.filter(({ closed }) => closed).length).toBeGreaterThanOrEqual(10));
  expect(idle.filter(({ closed }) => !closed).length).toBeGreaterThan(90);
  for (const each of idle) each.destroy();
  await eventually(() => service.set('heater', 0));
});

test('the port needs the token, its own Host and no foreign Origin, for reading and for switching', async () => {
  const service = await startService(GARAGE, { words: ['--port', '0'] });
  const { hostname: host, port, origin, searchParams } = new URL(service.address);
  const token = searchParams.get('token');
  const bearer = { Authorization: `Bearer ${token}` };
  expect([host, token]).toEqual(['127.0.0.1', expect.stringMatching(/^[\da-f]{48}$/)]);

  for (const [headers, answer] of [
    [{}, refused(401, 'wrong_token')],
    [{ Authorization: `Bearer ${token.slice(1)}` }, refused(401, 'wrong_token')],
    [{ Cookie: `token=${token}` }, refused(401, 'wrong_token')],
    [{ ...bearer, Host: `rebound.example:${port}` }, refused(403, 'forbidden', /Host/)],
    [{ ...bearer, Host: `127.0.0.1.example:${port}` }, refused(403, 'forbidden', /Host/)],
    [{ ...bearer, Origin: 'http://127.0.0.1:1' }, refused(403, 'forbidden')],
    [{ ...bearer, Origin: 'null' }, refused(403, 'forbidden')],
  ]) {
    for (const path of ['/', '/devices', '/events', '/health'])
      expect(await call({ host, port, headers }, 'GET', path)).toEqual(answer);
    expect(await call({ host, port, headers }, 'PUT', '/devices/heater', { value: 1 })).toEqual(answer);
  }
  expect(await service.value('heater')).toBe(0);

  for (const headers of [
    { ...bearer, Origin: origin },
    { ...bearer, Host: 'localhost:9', Origin: 'http://localhost:9' },
  ])
    expect(await call({ host, port, headers }, 'PUT', '/devices/heater', { value: 1 })).toMatchObject({
      status: 200,
    });
  const page = await open({ host, port }, 'GET', `/?token=${token}`);
  expect(page.headers).toMatchObject({
    'content-security-policy': expect.stringMatching(/^default-src 'none'.*frame-ancestors 'none'/),
    'referrer-policy': 'no-referrer',
  });
  expect([await text(page), page.headers['access-control-allow-origin']]).toEqual([
    expect.not.stringMatching(/(src|href)="(?!\/(icon\.png|manifest\.json)\?)/),
    undefined,
  ]);
  // The page listens on that one address, and not on all of them.
  await expect(once(connect(Number(port), '127.0.0.2'), 'connect')).rejects.toThrow('ECONNREFUSED');
});
