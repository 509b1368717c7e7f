// What an assistant is offered over a socket or a broker: the common tools, and those that list boards and devices.
import type { ServiceDevices } from '../services/service-devices.js';
import { changingTools, CLIENT_ID, readingTools, type Vocabulary } from './common.js';
import {
  BOOLEAN,
  DEVICE_STATE,
  identifier,
  lineSpelling,
  NUMBER,
  NUMBER_OR_NULL,
  object,
  READS,
  SWITCHES,
  TEXT,
  TEXT_OR_NULL,
  type AnyTool,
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
    exposes: { type: 'object', description: 'What the value means, its range, and whether it can be set' },
    stale: { ...BOOLEAN, description: 'Its board is not online, so this is only the last that was known' },
    label: TEXT,
    unit: TEXT,
    rate: { ...NUMBER_OR_NULL, description: "A counter's rate" },
    target: { ...NUMBER, description: 'The reading that a thermostat aims for' },
    current: { ...NUMBER_OR_NULL, description: "The reading of a thermostat's sensor" },
    running: {
      ...BOOLEAN,
      description: "Whether a thermostat's line is on; its value says whether it is enabled",
    },
    motion: { enum: ['opening', 'closing', 'stopped'] },
    only_while: { type: 'array', items: TEXT, description: 'It is on only while these hold' },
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

function nodeWith(devices: object): ObjectSchema {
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

const WORDS: Vocabulary = {
  name: DEVICE,
  readable: DEVICE,
  value: {
    anyOf: [NUMBER, BOOLEAN, { enum: ['open', 'close', 'stop'] }],
    description:
      "0 or 1; for a dimmer, a share such as 0.25; for another number, one in the device's range; " +
      'for a cover, open, close, stop or the share to be open, so that 0 closes it',
  },
  state: STATE,
  reading: STATE,
  read: "Read a device. The value is 0 or 1, a dimmer's share, or a number in the device's unit.",
  readings: ' They start when this server does.',
  wait: "Wait for the next edge on an input or a button, or a counter's next pulse. It can be cancelled.",
  write:
    'Set a device, and return once its board confirms that. This switches real equipment. ' +
    'Without duration_ms it stays so, even when this connection ends.',
  reserve:
    "Keep this server's other callers from changing a device, or extend that. People and other programs still can. " +
    'When the reservation expires, a device that this server turned on is turned off, and a cover that it set moving is stopped, ' +
    'as soon as its board can be reached.',
  borrowsRealLines: false,
};

const discover: Tool<object, ServiceDevices> = {
  name: 'discover_nodes',
  description: 'List the boards on which devices are allowed, with the status and health of each.',
  leastRole: 'viewer',
  annotations: READS,
  inputSchema: object({}),
  outputSchema: object({
    nodes: { type: 'array', items: nodeWith({ ...NUMBER, description: 'How many are allowed' }) },
  }),
  run: async ({ source }) => ({
    nodes: (await source.nodes()).map(({ node, devices }) => ({ ...node, devices: devices.length })),
  }),
};

const nodeInfo: Tool<{ node: string }, ServiceDevices> = {
  name: 'get_node_info',
  description: 'Show one board: its status, its health and its allowed devices.',
  leastRole: 'viewer',
  annotations: READS,
  inputSchema: object({ node: identifier("A board's id, from discover_nodes") }),
  outputSchema: nodeWith({ type: 'array', items: STATE }),
  async run(assistant, given) {
    const [{ node, devices }] = await assistant.source.nodes(given.node);
    return { ...node, devices: devices.map((target) => assistant.describe(target)) };
  },
};

const list: Tool<object, ServiceDevices> = {
  name: 'list_gpio_devices',
  description: "List the devices that the boards' owner allows, with their values.",
  leastRole: 'viewer',
  annotations: READS,
  inputSchema: object({}),
  outputSchema: object({ devices: { type: 'array', items: STATE } }),
  run: async (assistant) => ({
    devices: (await assistant.source.list()).map((target) => assistant.describe(target)),
  }),
};

const setTarget: Tool<{ device: string; target: number }, ServiceDevices> = {
  name: 'set_gpio_target',
  description:
    "Set a thermostat's target, within the range in its exposes. This switches real equipment, and stays until it is set again.",
  leastRole: 'operator',
  annotations: SWITCHES,
  inputSchema: object({ device: DEVICE, target: NUMBER }, { client_id: CLIENT_ID }),
  outputSchema: STATE,
  run: async (assistant, { device, target }, call) =>
    assistant.describe(await assistant.write(device, { target }, call)),
};

export function toolsForServices(): AnyTool[] {
  return [discover, nodeInfo, list, ...readingTools(WORDS), ...changingTools(WORDS), setTarget];
}
