// The MQTT benchmark's other client, in its own process: a board, a fleet, a bare subscriber or a flood. It reports
// times on CLOCK_MONOTONIC, which all processes share.
import { writeFileSync } from 'node:fs';
import { connectAsync } from 'mqtt';
import type { MqttConfig } from '../../lib/api/broker.js';
import { readBoardFile } from '../../lib/board/file/board-file.js';
import { Board } from '../../lib/board/board.js';
import { BrokerLink } from '../../lib/mqtt/link.js';
import { simulate } from '../../lib/sim.js';
import { usedBytes } from './measure.js';

const TYPES = ['output', 'output', 'input', 'button', 'counter', 'output', 'input', 'input'];

const BOARDS_PER_CHIP = 50;

const [role, url, folder, count] = process.argv.slice(2);

function tell(message: object): void {
  process.send?.(message);
}

function tellTime(value?: number): void {
  const ns = Number(process.hrtime.bigint());
  setImmediate(() => tell({ ns, value }));
}

/** Starts a board. Returns it with a function that connects it to the broker. */
async function prepare(id: string, chip: string, first = 0): Promise<[Board, () => Promise<void>]> {
  const devices = Object.fromEntries(
    TYPES.map((type, i) => [`d${i}`, { type, line: `${chip}:${first + i}` }]),
  );
  writeFileSync(`${folder}/board.json`, JSON.stringify({ id, devices, mqtt: { url } }));
  const config = await readBoardFile(`${folder}/board.json`);
  const board = await Board.prepare(config, `${folder}/state-of-${id}.json`, console.error);
  await board.start();
  const connect = (): Promise<void> =>
    new Promise(
      (resolve) =>
        (board.link = new BrokerLink(
          board,
          config.mqtt as MqttConfig,
          '0',
          (line) => line.startsWith('connected') && resolve(),
        )),
    );
  return [board, connect];
}

if (role === 'bare') {
  const client = await connectAsync(url, { protocolVersion: 5 });
  await client.on('message', () => tellTime()).subscribeAsync('gpioline/bare/devices/+/set');
  tell({});
} else if (role === 'flood') {
  const client = await connectAsync(url, { protocolVersion: 5 });
  const start = performance.now();
  let sent = 0;
  setInterval(() => {
    const due = ((performance.now() - start) * Number(count)) / 1000;
    for (; sent < due; sent++) client.publish('gpioline/board/devices/d1/set', 'TOGGLE');
  }, 1);
  tell({});
} else if (role === 'fleet') {
  const ids = Array.from({ length: Number(count) }, (_, i) => i);
  const lines = BOARDS_PER_CHIP * TYPES.length;
  simulate({
    chips: ids.filter((i) => i % BOARDS_PER_CHIP === 0).map((i) => ({ label: `chip${i}`, lines })),
  });
  const before = usedBytes();
  const boards = [];
  for (const i of ids)
    boards.push(
      await prepare(`board${i}`, `gpiochip${Math.floor(i / BOARDS_PER_CHIP)}`, (i * TYPES.length) % lines),
    );
  const start = performance.now();
  await Promise.all(boards.map(([, connect]) => connect()));
  tell({ ms: performance.now() - start, bytes: usedBytes() - before });
} else {
  if (role === 'simulated') simulate({ chips: [{ label: 'bench', lines: TYPES.length }] });
  const [board, connect] = await prepare('board', 'bench');
  // This listener is added first, so it runs just after the write to the line returns.
  board.on('state', (name) => name === 'd0' && tellTime(board.state(name).value ?? undefined));
  await connect();
  tell({});
}
process.on('disconnect', () => process.exit());
