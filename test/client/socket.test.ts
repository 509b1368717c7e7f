import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { connect } from 'gpioline/client';
import { expect, test } from 'vitest';
import { failureOf, testClient } from '../support/client.js';
import { codeBlock } from '../support/manual.js';
import { startProgram, success, temporaryDirectory } from '../support/process.js';
import { GARAGE, startService, valuesOf } from '../support/service.js';
import { collect, eventually, range, use } from '../support/wait.js';

testClient(async () => {
  const service = await startService(GARAGE);
  const mend = () => startService(GARAGE, { folder: service.folder });
  return { service, options: { socket: service.socket }, cut: () => service.stop('SIGKILL'), mend };
}, '');

test.each([
  ['mqtt://me:secret@host', 'an object of options'],
  [{ sockt: '/a' }, 'did you mean "socket"'],
  [{ socket: 5 }, 'socket must be a string'],
  [{ broker: undefined }, 'broker is undefined'],
  [{ password: 'secret' }, 'password needs broker'],
  [{ broker: 'mqtt://127.0.0.1:1', socket: '/a' }, 'give socket or broker, not both'],
  [{ broker: 'mqtt://me:secret@127.0.0.1:1' }, 'use username and passwordFile'],
  [{ broker: 'mqtt://127.0.0.1:1', password: 'secret' }, 'password needs username'],
  [{ broker: 'mqtt://127.0.0.1:1', caFile: '/a' }, 'caFile is for TLS'],
])('connect(%j) says what is wrong, and shows no password', async (options, words) => {
  const { type, message } = await failureOf(connect(options));
  expect({ type, message }).toEqual({ type: 'invalid_argument', message: expect.stringContaining(words) });
  expect(message).not.toContain('secret');
});

test('connect rejects if no service is listening', async () => {
  expect((await failureOf(connect({ socket: `${temporaryDirectory()}/none` }))).type).toBe('not_sent');
});

test('a program that listens for nothing ends by itself, and has loaded no native code', async () => {
  const service = await startService(GARAGE);
  const source = `import { createRequire } from 'node:module';
    import { connect } from 'gpioline/client';
    const board = await connect();
    await new Promise((resolve) => board.once('change', resolve));
    await board.toggle('heater');
    console.log(Object.keys(createRequire(import.meta.url).cache).filter((file) => !/dist.lib.client/.test(file)).join());`;
  expect(await startProgram(source, { env: { GPIOLINE_SOCKET: service.socket } }).ended).toEqual(
    success('\n'),
  );
  expect(await service.value('heater')).toBe(1);
});

test('a service that has frozen counts as disconnected, is left no on, and gets an off', async () => {
  const service = await startService(GARAGE);
  const board = use(await connect({ socket: service.socket }));
  const [changes, ends, returns] = ['change', 'disconnect', 'connect'].map((name) => collect(board, name));
  await board.set('pump', 1);
  await eventually(() => expect(changes.at(-1)).toMatchObject({ name: 'pump', value: 1 }));
  service.child.kill('SIGSTOP');
  const calls = [board.set('heater', 1), board.toggle('up'), board.set('pump', 0)].map(failureOf);
  expect((await Promise.all(calls)).map(({ type }) => type)).toEqual(['not_sent', 'not_sent', 'no_answer']);
  await eventually(() => expect(ends).toHaveLength(1));
  service.child.kill('SIGCONT');
  await eventually(() => expect(returns).toHaveLength(1));
  await eventually(async () => expect(await valuesOf(service, 'heater', 'up', 'pump')).toEqual([0, 0, 0]));
});

test('a stream that was given up before it was answered adds no changes', async () => {
  const socket = `${temporaryDirectory()}/socket`;
  const streams = [];
  // A busy client reads the headers and the first value in one chunk. This server always sends them in one chunk.
  use(
    createServer(({ url }, response) => (url === '/health' ? response.end('{}') : streams.push(response))),
  ).listen(socket);
  const board = use(await connect({ socket }));
  board.on('disconnect', () => undefined);
  await eventually(() => expect(streams).toHaveLength(1));
  const changes = collect(board, 'change');
  await eventually(() => expect(streams).toHaveLength(2));

  streams[0].write('data: {"name": "heater", "value": 1}\n\n');
  await eventually(() => expect(streams[0].closed).toBe(true));
  streams[1].write('data: {"name": "heater", "value": 0}\n\n');
  await eventually(() => expect(changes.at(-1)?.value).toBe(0));
  expect(changes).toHaveLength(1);
});

test('an off cancels an earlier on, even if a slow target is sent between the two', async () => {
  const socket = `${temporaryDirectory()}/socket`;
  const commands = [];
  let release;
  const offCame = new Promise((resolve) => (release = resolve));
  // This server answers no check until the off has come, so the off overtakes both other commands.
  const answer = async (request, response) => {
    if (request.url.endsWith('?dry_run')) await offCame;
    else if (request.method === 'PUT') release(commands.push(await json(request)));
    response.end('{}');
  };
  use(createServer(answer)).listen(socket);
  const board = use(await connect({ socket }));
  const calls = [board.setTarget('heater', 20), board.set('heater', 'on'), board.set('heater', 'off')];
  await Promise.allSettled(calls);
  expect(commands).toEqual([{ value: false }, { target: 20 }]);
  expect((await failureOf(calls[1])).type).toBe('overtaken');
});

test('hundreds of commands at once are all carried out', async () => {
  const service = await startService(GARAGE);
  const board = use(await connect({ socket: service.socket }));
  const states = await Promise.all(range(301).map(() => board.toggle('heater')));
  expect(states.map(({ value }) => value)).toEqual(range(301).map((i) => 1 - (i % 2)));
});

test('a listener that throws ends the program, as it would on any emitter', async () => {
  const { socket } = await startService(GARAGE);
  const source = `const board = await (await import('gpioline/client')).connect();
    board.on('change', () => { throw new Error('my bug'); });`;
  expect(await startProgram(source, { env: { GPIOLINE_SOCKET: socket } }).ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('my bug'),
  });
});

test("the manual's programs switch the heater, follow the bell, and tell the two kinds of failure apart", async () => {
  const service = await startService(codeBlock('service', 'yaml', 'heater'));
  const env = { GPIOLINE_SOCKET: service.socket };
  expect(await startProgram(codeBlock('client', 'js', 'not_sent'), { env }).ended).toEqual(success(''));
  await service.set('heater', 0);
  const program = startProgram(codeBlock('client', 'js', 'bell'), { env });
  await program.printed('bell 0');
  expect(await service.value('heater')).toBe(1);
  await service.press('bell', true);
  await eventually(async () => expect(await service.value('heater')).toBe(0));
});
