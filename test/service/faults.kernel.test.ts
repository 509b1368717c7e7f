// Seeded commands from the socket and the broker, while the disk, the terminal, files and clients fail.
// It is judged by the kernel's trace, on a chip that goes on driving a released line.
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { connectAsync } from 'mqtt';
import { expect, onTestFinished, test, vi } from 'vitest';
import { setTopic, startBroker, withBroker } from '../support/broker.js';
import { realDisk } from '../support/disks.js';
import { changesDrivenOn, gpioHabits } from '../support/kernel.js';
import { onTerminal, temporaryDirectory } from '../support/process.js';
import { clientOf, seeded } from '../support/service.js';
import { eventually, range, use } from '../support/wait.js';

const SEED = Number(process.env.GPIOLINE_SEED ?? 21);
const ROUNDS = Number(process.env.GPIOLINE_SEQUENCES ?? 40);
const LINES = { heater: 22, door: 17, up: 5, down: 6, pump: 4, fan: 7 };
const LIMITS_MS = { heater: 400, door: 200, down: 300 };
const GAP_MS = 30;
/**
 * The slack allows only for the emulator's own delays. It cannot hide a fault that holds up a timer: a fault ends
 * only once the timed outputs are off, so the test would wait for ever.
 */
const SLACK_MS = 3000;

vi.setConfig({ testTimeout: ROUNDS * 45_000 });

const boardOn = (disk) => `id: garage
devices:
  heater: { type: output, line: GPIO22, max_on: 400ms }
  door: { type: output, line: GPIO17, pulse: 200ms }
  up: { type: output, line: GPIO5, restore: true }
  down: { type: output, line: GPIO6, max_on: 300ms }
  pump: { type: output, line: GPIO4, restore: true }
  fan: { type: output, line: GPIO7, restore: true }
interlocks: [{ devices: [up, down], gap: ${GAP_MS}ms }]
audit: ${disk}/audit.jsonl
`;

/**
 * Returns two functions: one sends a command and resolves with its answer, and one gives up on the unanswered
 * commands.
 */
async function brokerClient(broker) {
  const client = await connectAsync(broker.url, { protocolVersion: 5, keepalive: 0 });
  onTestFinished(() => client.endAsync(true));
  const open = new Map();
  let count = 0;
  await client.subscribeAsync('answers/+');
  client.on('message', (topic, payload) => open.get(topic)(JSON.parse(payload)));
  return {
    send: (name, text) =>
      new Promise((resolve) => {
        const responseTopic = `answers/${count++}`;
        open.set(responseTopic, resolve);
        client.publish(setTopic(name), text, { properties: { responseTopic } });
      }),
    giveUp: () => open.forEach((resolve) => resolve(undefined)),
  };
}

/** Each stretch for which a line was high, as [from, to] in milliseconds. */
function onTimes(changes) {
  const times = [];
  for (const { ms, level } of changes) {
    const isOn = times.at(-1)?.[1] === Infinity;
    if (level === 1 && !isOn) times.push([ms, Infinity]);
    if (level === 0 && isOn) times.at(-1)[1] = ms;
  }
  return times;
}

test('timed outputs go off, interlocks hold and answered levels outlive a kill, whatever else fails', async () => {
  const [chip] = use(gpioHabits('expander', [{ label: 'pinctrl-bcm2711', lines: 28 }])).chips;
  const [disk, folder, broker] = [realDisk(), temporaryDirectory(), await startBroker()];
  const [socket, state] = [`${folder}/run/control`, `${disk.path}/state.json`];
  mkdirSync(`${folder}/run`);
  writeFileSync(`${folder}/board.yaml`, withBroker(boardOn(disk.path), broker.url));
  const [local, remote] = [clientOf({ socketPath: socket }), await brokerClient(broker)];
  const driven = changesDrivenOn(chip);
  const random = seeded(SEED);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];

  let terminal, pid;
  const startInTerminal = async () => {
    terminal = onTerminal(
      `exec ${process.execPath} $BIN serve ${folder}/board.yaml --socket ${socket} --state ${state}`,
    );
    await terminal.printed('connected to the broker');
    ({ pid } = await local.health());
  };
  const removing = (path, isBack) => async () => {
    rmSync(path, { recursive: true, force: true });
    await eventually(isBack);
    return () => undefined;
  };
  const connecting = (count, text) => () => {
    const sockets = range(count).map(() => connect(socket).on('error', () => undefined));
    for (const each of sockets) each.write(text);
    return () => sockets.forEach((each) => each.destroy());
  };
  /** Each function starts a fault, and returns a function that ends it. */
  const otherFaults = [
    () => (terminal.child.stdin.write('\x13'), () => terminal.child.stdin.write('\x11')),
    removing(state, () => expect(existsSync(state)).toBe(true)),
    removing(`${disk.path}/audit.jsonl`, () => undefined),
    removing(socket, local.health),
    removing(`${socket}.off`, () => expect(existsSync(`${socket}.off`)).toBe(true)),
    connecting(16, 'GET /events?history=1000 HTTP/1.1\r\nHost: x\r\n\r\n'),
    connecting(2, 'GET /devices HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(300)),
    connecting(130, ''),
  ];
  const diskFaults = [disk.freeze, disk.freeze, disk.fill, () => () => undefined];

  const putOrNothing = (name, value) =>
    local.put(name, value).then(
      ({ body }) => body,
      () => undefined,
    );
  /**
   * Picks a random command, and returns a function that sends it. That function resolves with the answer, or
   * undefined if none came.
   */
  const drawCommand = (name) => {
    const [value, way] = [Number(random() < 0.6), pick(['socket', 'socket', 'broker', 'broker', 'toggle'])];
    if (way === 'socket') return () => putOrNothing(name, value);
    return () => remote.send(name, way === 'toggle' ? 'TOGGLE' : `${value}`);
  };
  const answered = { pump: 0, fan: 0 };
  const outcomes = new Set();
  const note = (answer) => (outcomes.add(answer?.error?.type ?? answer?.value ?? 'none'), answer);
  const untilTimedAreOff = () =>
    eventually(() => expect(Object.keys(LIMITS_MS).filter((name) => chip.level(LINES[name]))).toEqual([]));
  /** When each kill came and the next service was up, on the trace's clock. */
  const outages = [];
  const nowMs = () => Number(process.hrtime.bigint()) / 1e6;
  let levelsChecked = 0;

  await startInTerminal();
  for (const round of range(ROUNDS)) {
    const lifts = [await pick(otherFaults)(), await pick(otherFaults)()];
    // These ons are under way when the disk fails.
    for (const name of Object.keys(LIMITS_MS)) note(await remote.send(name, 'ON'));
    answered.pump = note(await remote.send('pump', 'ON')).value;
    // The disk's faults come in turn, and not by chance, so that every seed meets each of them, with a kill and without.
    const diskFault = diskFaults[round % diskFaults.length];
    lifts.push(diskFault());

    let isKilled = false;
    const commands = range(10).map(() =>
      drawCommand(pick(['heater', 'door', 'up', 'down', 'unknown']))().then(note),
    );
    for (const name of Object.keys(answered)) {
      const inTurn = range(2).map(() => drawCommand(name));
      // Each fault of the disk then meets an off that has to be stored.
      if (name === 'pump') inTurn.unshift(() => putOrNothing(name, 0));
      const sendInTurn = async () => {
        for (const send of inTurn) if (!isKilled) answered[name] = note(await send())?.value;
      };
      commands.push(sendInTurn());
    }
    // The fault stays until the commands have met it. On a frozen disk, the pump's off is made but not answered.
    if (diskFault === disk.freeze) await eventually(() => expect(chip.level(LINES.pump)).toBe(0));
    else await Promise.all(commands);
    await untilTimedAreOff();

    // A process that waits for a frozen disk dies only when that thaws.
    const kills = round % 5 === 4;
    const killsInFault = round % 10 === 4;
    const kill = () => {
      isKilled = true;
      outages.push([nowMs()]);
      process.kill(pid, 'SIGKILL');
    };
    if (killsInFault) kill();
    for (const lift of lifts.reverse()) lift();
    if (killsInFault) await terminal.ended.then(remote.giveUp);
    await Promise.all(commands);
    if (!kills) continue;

    if (!killsInFault) kill();
    await terminal.ended;
    await startInTerminal();
    outages.at(-1).push(nowMs());
    for (const [name, level] of Object.entries(answered).filter(([, each]) => each !== undefined)) {
      expect(chip.level(LINES[name]), `${name} in round ${round}`).toBe(level);
      levelsChecked++;
    }
  }
  await untilTimedAreOff();

  const timesOf = (name) => onTimes(driven(LINES[name]));
  for (const [name, limitMs] of Object.entries(LIMITS_MS)) {
    // No timer runs between a kill and the next start, which must end what was on.
    const dueMs = (from) =>
      outages.find(([killed]) => from < killed + SLACK_MS && from + limitMs + SLACK_MS > killed)?.[1];
    const late = timesOf(name).filter(
      ([from, to]) => to > Math.max(from + limitMs + SLACK_MS, dueMs(from) ?? 0),
    );
    expect(late, name).toEqual([]);
    expect(timesOf(name).length, name).toBeGreaterThanOrEqual(ROUNDS / 2);
  }
  const tooClose = timesOf('up').filter(([from, to]) =>
    timesOf('down').some((other) => from < other[1] + GAP_MS - 0.1 && other[0] < to + GAP_MS - 0.1),
  );
  expect(tooClose).toEqual([]);
  // The run must have met what it is meant to test.
  expect([...outcomes], [...outcomes].join()).toEqual(
    expect.arrayContaining([0, 1, 'overtaken', 'state_failed', 'none']),
  );
  expect(levelsChecked).toBeGreaterThanOrEqual(ROUNDS / 10);
});
