// What an assistant is offered on this machine's lines: the common tools, and those that list lines and make devices.
import { isSimulated } from '../../system/current.js';
import { prepareHardware, type LineOptions, type Mode } from '../lines/hardware.js';
import type { OwnLines } from '../lines/own-lines.js';
import { changingTools, CLIENT_ID, readingTools } from './common.js';
import {
  BOOLEAN,
  DEVICE_STATE,
  identifier,
  integer,
  lineSpelling,
  NUMBER,
  object,
  READS,
  SWITCHES,
  TEXT,
  TEXT_OR_NULL,
  type AnyTool,
  type Tool,
} from './tool.js';

const DEVICE_NAME = identifier('The name given to create_gpio_device');
const BORROWING =
  'A line that is no device is held meanwhile, and some drivers turn it into a plain input on release.';

const WORDS = {
  name: DEVICE_NAME,
  readable: lineSpelling("A device's name, or an allowed line as its name or chip:offset"),
  value: {
    anyOf: [{ type: 'number', minimum: 0, maximum: 1 }, BOOLEAN],
    description: "0 or 1; for PWM, the duty's share of the period, such as 0.25",
  },
  state: DEVICE_STATE,
  reading: object({ line: TEXT, value: NUMBER }),
  read: `Read a device, or an allowed line as it is. The value is 0 or 1, or for PWM the duty's share of the period. ${BORROWING}`,
  readings: '',
  wait: `Wait for the next edge on an input device, or on an allowed line that is an input. It can be cancelled. ${BORROWING}`,
  write: 'Set an output or a PWM duty. This switches real equipment.',
  reserve:
    'Keep others from changing a device, or extend that. When the reservation expires, the device returns to its initial value.',
};

const list: Tool<object, OwnLines> = {
  name: 'list_gpio_devices',
  description: "List the devices, and the lines that the board's owner allows, with who holds each.",
  leastRole: 'viewer',
  annotations: READS,
  inputSchema: object({}),
  outputSchema: object({
    devices: { type: 'array', items: DEVICE_STATE },
    allowed_lines: {
      type: 'array',
      items: object(
        {
          line: TEXT,
          name: TEXT_OR_NULL,
          device: TEXT_OR_NULL,
          direction: TEXT_OR_NULL,
          holder: TEXT_OR_NULL,
        },
        { problem: TEXT },
      ),
    },
  }),
  run: async (assistant) => ({
    devices: (await assistant.source.list()).map((target) => assistant.describe(target)),
    allowed_lines: assistant.source.describeLines(),
  }),
};

const create: Tool<LineOptions & { name: string; line: string; mode: Mode; description?: string }, OwnLines> =
  {
    name: 'create_gpio_device',
    description:
      'Take an allowed line and give it a name. An output is driven to its initial value at once; PWM starts at a duty of 0.',
    leastRole: 'operator',
    annotations: SWITCHES,
    inputSchema: object(
      {
        name: identifier('What to call the device'),
        line: lineSpelling('An allowed line, as its name or chip:offset'),
        mode: { enum: ['input', 'output', 'pwm'] },
      },
      {
        description: { type: 'string', maxLength: 255 },
        initial_value: {
          enum: [0, 1, false, true],
          description: 'Output: the safe value that it returns to. Default 0',
        },
        active_low: { ...BOOLEAN, description: 'Input or output: 1 means a low voltage' },
        bias: { enum: ['disabled', 'pull-up', 'pull-down'] },
        drive: { enum: ['push-pull', 'open-drain', 'open-source'] },
        debounce_us: integer(0, 10_000_000, 'Input'),
        period_ns: integer(1, 10_000_000_000, 'PWM. Default 1000000, which is 1 kHz'),
      },
    ),
    outputSchema: DEVICE_STATE,
    run(assistant, { name, line: spelling, mode, description = '', ...options }, call) {
      const { source } = assistant;
      return source.inTurn(name, () => {
        const line = source.safelist.allowedLine(spelling);
        const spec = { name, line, mode, description, initialValue: Number(options.initial_value ?? 0) };
        if (mode === 'pwm') source.safelist.requirePwmAllowed(line);
        source.requireRoomFor(spec);
        const open = prepareHardware(line, mode, options);
        return assistant.change({ address: line.address }, 'drives', call, async () =>
          assistant.describe(source.add(spec, await open())),
        );
      });
    },
  };

const remove: Tool<{ device: string }, OwnLines> = {
  name: 'delete_gpio_device',
  description: 'Return a device to its initial value, free its line and forget its history.',
  leastRole: 'admin',
  annotations: { ...SWITCHES, idempotentHint: true },
  inputSchema: object({ device: DEVICE_NAME }, { client_id: CLIENT_ID }),
  outputSchema: object({ deleted: TEXT }),
  async run(assistant, { device }, call) {
    return assistant.change(await assistant.source.find(device), 'turns off', call, () => {
      assistant.forget(device);
      assistant.source.remove(device, 'device deleted');
      return { deleted: device };
    });
  },
};

export function toolsForLines({ safelist }: OwnLines): AnyTool[] {
  const words = { ...WORDS, borrowsRealLines: safelist.lines.length > 0 && !isSimulated() };
  return [list, ...readingTools(words), create, ...changingTools(words), remove];
}
