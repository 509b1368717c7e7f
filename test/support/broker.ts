// Runs Debian's Mosquitto on loopback. The tests observe and command it with mosquitto_sub and mosquitto_pub.
import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished } from 'vitest';
import { start, startTool, temporaryDirectory } from './process.js';
import { GARAGE, startService } from './service.js';
import { eventually } from './wait.js';

const HOST = '127.0.0.1';

async function listen(server) {
  await once(server.listen(0, HOST), 'listening');
  return server.address().port;
}

async function freePort() {
  const server = createServer();
  const port = await listen(server);
  await once(server.close(), 'close');
  return port;
}

function parseMessage(line) {
  const [, retain, correlation, hex, topic] = /^(\d) (\S*) (\w*) (.*)$/.exec(line);
  const payload = Buffer.from(hex, 'hex').toString();
  return { topic, payload, retain: retain === '1', correlation };
}

/** Mosquitto's own clients, with `login` as their options. */
export function judgesOf(port, login = []) {
  const run = (program, words, options?) =>
    start(program, ['-h', HOST, '-p', `${port}`, '-V', '5', ...login, ...words], options);
  const publish = async (topic, payload, ...words) => {
    const message = payload === '' ? ['-n'] : ['-s'];
    const options = { input: payload === '' ? undefined : payload };
    const result = await run('mosquitto_pub', ['-t', topic, '-q', '1', ...message, ...words], options).ended;
    expect(result.status, result.stderr).toBe(0);
    return result;
  };
  /** Subscribes, and then resolves with a list that grows as messages arrive. */
  const subscribe = async (...filters) => {
    const words = ['-d', '-F', 'MESSAGE %r %D %x %t', ...filters.flatMap((filter) => ['-t', filter])];
    const running = run('mosquitto_sub', words, { prefix: ['stdbuf', '-oL'] });
    const messages = [];
    let unread = '';
    running.child.stdout.on('data', (text) => {
      const lines = (unread + text).split('\n');
      unread = lines.pop();
      for (const line of lines) if (line.startsWith('MESSAGE ')) messages.push(parseMessage(line.slice(8)));
    });
    await running.printed('Subscribed');
    return Object.defineProperties(messages, {
      on: { value: (topic) => messages.filter((each) => each.topic === topic).map(({ payload }) => payload) },
      end: { value: () => running.child.kill() },
    });
  };
  let marks = 0;
  /**
   * Resolves with the retained payloads by topic. A marker message, published afterwards, shows that all have
   * arrived.
   */
  const retained = async (filter = '#') => {
    const messages = await subscribe(filter, 'judge');
    const mark = `${++marks}`;
    await publish('judge', mark);
    await eventually(() => expect(messages.on('judge')).toContain(mark));
    messages.end();
    return Object.fromEntries(
      messages.filter(({ retain }) => retain).map(({ topic, payload }) => [topic, payload]),
    );
  };
  /** Sends a command to a device, and resolves with the board's answer. */
  const ask = async (device, payload, ...words) => {
    const answers = await subscribe('answers');
    await publish(setTopic(device), payload, '-D', 'publish', 'response-topic', 'answers', ...words);
    await eventually(() => expect(answers).not.toEqual([]));
    answers.end();
    return JSON.parse(answers[0].payload);
  };
  return { run, publish, subscribe, retained, ask };
}

export const setTopic = (device) => `gpioline/garage/devices/${device}/set`;
export const availabilityTopic = (device) => `gpioline/garage/devices/${device}/availability`;
export const stateTopic = (device) => `gpioline/garage/devices/${device}/state`;

/** The environment under which libfaketime shifts a program's time of day, as by `-3h`. */
export function withClockAt(offset) {
  const library = readdirSync('/usr/lib')
    .map((folder) => `/usr/lib/${folder}/faketime/libfaketimeMT.so.1`)
    .find(existsSync);
  expect(library, 'the package libfaketime').toBeDefined();
  return { LD_PRELOAD: library, FAKETIME: offset, FAKETIME_DONT_FAKE_MONOTONIC: '1' };
}

/**
 * Starts a broker, with `lines` added to its configuration. With `later`, the broker runs only once `start()`
 * is called.
 */
export async function startBroker({ lines = 'allow_anonymous true', scheme = 'mqtt', later = false } = {}) {
  const [folder, port] = [temporaryDirectory(), await freePort()];
  const own = [`user ${userInfo().username}`, `persistence_location ${folder}/`, `listener ${port} ${HOST}`];
  writeFileSync(`${folder}/conf`, `${[...own, lines].join('\n')}\n`);
  const url = `${scheme}://${HOST}:${port}`;
  let running;
  const broker = {
    ...judgesOf(port),
    port,
    url,
    log: () => running.stderr,
    async start(env?) {
      running = start('/usr/sbin/mosquitto', ['-c', `${folder}/conf`], { env });
      await eventually(() => expect(running.stderr).toContain(' running'));
    },
    kill: (signal = 'SIGKILL') => (running.child.kill(signal), running.ended),
    startCtl: (line, options?) => startTool(['ctl', '--broker', url, ...line.split(' ')], options),
    ctl: (line, options?) => broker.startCtl(line, options).ended,
  };
  if (!later) await broker.start();
  return broker;
}

export function withBroker(board, url, more = {}) {
  return `${board}mqtt: ${JSON.stringify({ url, ...more })}\n`;
}

export function logged(service, text) {
  return eventually(() => expect(service.stderr).toMatch(text));
}

/** Starts a service, and waits until it has connected to the broker. */
export async function startBoard({ url }, { board = GARAGE, mqtt = {}, ...options } = {}) {
  const service = await startService(withBroker(board, url, mqtt), options);
  await logged(service, 'connected to the broker');
  return service;
}

/**
 * A proxy in front of the broker, which can hold bytes back and deliver them later. `alter` changes each
 * packet from the client.
 */
export async function startNetwork(broker, alter?) {
  const links = [];
  const server = createServer((near) => {
    const far = connect(broker.port, HOST);
    for (const socket of [near, far]) socket.on('error', () => undefined);
    far.pipe(near);
    if (alter) {
      const packets = parser().on('packet', (packet) =>
        far.write(generate(alter(packet), { protocolVersion: 5 })),
      );
      near.on('data', (bytes) => packets.parse(bytes)).on('end', () => far.end());
    } else near.pipe(far);
    links.push({ near, far });
  });
  const port = await listen(server);
  onTestFinished(() => {
    for (const { near, far } of links) [near, far].forEach((socket) => socket.destroy());
    server.close();
  });
  return {
    url: `mqtt://${HOST}:${port}`,
    /** Stalls the latest connection without telling either end. Later connections work. */
    stall() {
      const { near, far } = links.at(-1);
      near.unpipe(far);
      far.unpipe(near);
      return { deliver: () => far.pipe(near), end: () => far.destroy() };
    },
    /** Holds back what the broker sends. Returns a function that releases it. */
    holdAnswers() {
      const { near, far } = links.at(-1);
      far.unpipe(near);
      return () => far.pipe(near);
    },
    /** Drops the broker's PUBACKs, as a broker does when its queue for the client is full. Other packets pass. */
    loseAcknowledgements() {
      const { near, far } = links.at(-1);
      const packets = parser({ protocolVersion: 5 }).on('packet', (packet) => {
        if (packet.cmd !== 'puback') near.write(generate(packet, { protocolVersion: 5 }));
      });
      far.unpipe(near);
      far.on('data', (bytes) => packets.parse(bytes)).resume();
    },
  };
}
