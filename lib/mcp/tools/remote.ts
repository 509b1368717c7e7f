// The tools over a socket or a broker. They take the arguments of their namesakes, and none creates or deletes.
import { History } from '../../board/model/history.js';
import type { RemoteBoard } from '../../board/remote/board.js';
import { DEFAULT_RESERVATION_SECONDS, release, reserve, write } from './changing.js';
import { list, pageOfReadings, read, readings, VIEWER, wait, withinTime } from './reading.js';
import {
  BOOLEAN,
  DEVICE_STATE,
  identifier,
  lineSpelling,
  NUMBER,
  object,
  TEXT,
  TEXT_OR_NULL,
  type ObjectSchema,
  type Tool,
} from './tool.js';

const DEVICE = lineSpelling("A device's name, as list_gpio_devices gives it");

const STATE: ObjectSchema = {
  ...DEVICE_STATE,
  properties: {
    ...DEVICE_STATE.properties,
    node: TEXT,
    type: TEXT,
    stale: { ...BOOLEAN, description: 'Its board is not online, so this is only the last that was known' },
    unit: TEXT,
    pulse_ms: { ...NUMBER, description: 'It turns itself off after this long' },
    max_on_ms: { ...NUMBER, description: 'It turns itself off after this long' },
    interlocked_with: { type: 'array', items: TEXT, description: 'Turning it on turns these off' },
  },
};

const HEALTH = object({
  status: { enum: ['ok', 'degraded'] },
  simulated: BOOLEAN,
  uptime_seconds: NUMBER,
  lost_events: NUMBER,
  problems: { type: 'array', items: TEXT },
});

function node(devices: object): ObjectSchema {
  return object(
    {
      id: TEXT,
      status: { enum: ['online', 'offline', 'silent'] },
      location: TEXT_OR_NULL,
      version: TEXT_OR_NULL,
      model: TEXT_OR_NULL,
      health: { anyOf: [HEALTH, { type: 'null' }] },
      devices: { ...devices },
    },
    { problem: TEXT },
  );
}

type Differences<Arguments> = Partial<Tool<Arguments, RemoteBoard>> &
  Pick<Tool<Arguments, RemoteBoard>, 'run'>;

function remote<Arguments>(
  tool: Tool<Arguments>,
  differences: Differences<Arguments>,
): Tool<Arguments, RemoteBoard> {
  const { properties } = tool.inputSchema;
  const inputSchema = {
    ...tool.inputSchema,
    properties: { ...properties, ...('device' in properties && { device: DEVICE }) },
  };
  return { ...tool, inputSchema, outputSchema: STATE, ...differences };
}

const discover: Tool<object, RemoteBoard> = {
  ...VIEWER,
  name: 'discover_nodes',
  description: 'List the boards on which devices are allowed, with the status and health of each.',
  inputSchema: object({}),
  outputSchema: object({
    nodes: { type: 'array', items: node({ ...NUMBER, description: 'How many are allowed' }) },
  }),
  run: async (board) => ({ nodes: await board.nodes() }),
};

const nodeInfo: Tool<{ node: string }, RemoteBoard> = {
  ...VIEWER,
  name: 'get_node_info',
  description: 'Show one board: its status, its health and its allowed devices.',
  inputSchema: object({ node: identifier("A board's id, from discover_nodes") }),
  outputSchema: node({ type: 'array', items: STATE }),
  run: (board, given) => board.node(given.node),
};

export const REMOTE_TOOLS = [
  discover,
  nodeInfo,
  remote(list, {
    description: "List the devices that the boards' owner allows, with their values.",
    outputSchema: object({ devices: { type: 'array', items: STATE } }),
    run: async (board) => ({ devices: await board.list() }),
  }),
  remote(read, {
    description: "Read a device. The value is 0 or 1, a dimmer's share, or a counter's total in its unit.",
    run: async (board, { device }) => board.describe(await board.find(device)),
  }),
  remote(readings, {
    description: `${readings.description} They start when this server does.`,
    outputSchema: readings.outputSchema,
    async run(board, given) {
      const { state } = await board.find(given.device);
      const { history = new History(), missed = 0 } = board.mirror.devices.get(state.name) ?? {};
      return pageOfReadings(history, missed, given);
    },
  }),
  remote(wait, {
    description:
      "Wait for the next edge on an input or a button, or a counter's next pulse. It can be cancelled.",
    outputSchema: wait.outputSchema,
    async run(board, { device, edge: wanted = 'both', timeout_ms: timeoutMs }, cancelled) {
      const target = await board.find(device);
      const edge = await withinTime(timeoutMs, cancelled, (signal) =>
        board.waitForEdge(target, wanted, signal),
      );
      return { timed_out: edge === undefined, edge };
    },
  }),
  remote(write, {
    description:
      'Set an output or a dimmer, and return once its board confirms that. This switches real equipment. ' +
      'Without duration_ms it stays so, even when this connection ends.',
    async run(board, given, signal) {
      const order = { value: Number(given.value), duration_ms: given.duration_ms };
      const call = { tool: write.name, arguments: given };
      return board.describe(await board.write(given.device, order, call, signal));
    },
  }),
  remote(reserve, {
    description:
      "Keep this server's other callers from changing a device, or extend that. People and other programs still can. " +
      'When the reservation expires, a device that this server turned on is turned off, as soon as its board can be reached.',
    async run(board, given) {
      const target = await board.find(given.device);
      await board.changeReservation(target, { tool: reserve.name, arguments: given }, (reservation) =>
        reservation.take(given.client_id, given.duration_seconds ?? DEFAULT_RESERVATION_SECONDS),
      );
      return board.describe(target);
    },
  }),
  remote(release, {
    async run(board, given) {
      const target = await board.find(given.device);
      await board.changeReservation(target, { tool: release.name, arguments: given }, (reservation) =>
        reservation.release(),
      );
      return board.describe(target);
    },
  }),
];
