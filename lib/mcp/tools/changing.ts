// The tools that change something. Each asks the policy last, just before it acts.
import type { Eventually } from '../../board/assistant/assisted.js';
import type { AssistantBoard } from '../../board/assistant/board.js';
import type { AssistantDevice } from '../../board/assistant/device.js';
import { prepareHardware, type DeviceSettings, type Mode } from '../../board/assistant/hardware.js';
import type { Change } from '../../board/assistant/policy.js';
import { badArgument } from '../../board/assistant/refusals.js';
import { Refusal } from '../../board/model/refusal.js';
import {
  BOOLEAN,
  DEVICE_NAME,
  DEVICE_STATE,
  identifier,
  integer,
  lineSpelling,
  object,
  TEXT,
  type Tool,
} from './tool.js';

export const DEFAULT_RESERVATION_SECONDS = 300;
const SECONDS_PER_DAY = 86_400;

const CLIENT_ID = identifier('Chosen by the caller; while a device is reserved, only this id may change it');

interface OnDevice {
  device: string;
  client_id?: string;
}

/** Gives the device's state, once `act` has changed it. */
function changeDevice(
  board: AssistantBoard,
  { tool, arguments: given, effect }: Pick<Change, 'tool' | 'effect'> & { arguments: OnDevice },
  signal: AbortSignal,
  act: (device: AssistantDevice) => void,
): Eventually<object> {
  const device = board.device(given.device);
  return board.change({ tool, arguments: given, line: device.spec.line, device, effect }, signal, () => {
    act(device);
    return device.state();
  });
}

const create: Tool<DeviceSettings & { name: string; line: string; mode: Mode; description?: string }> = {
  name: 'create_gpio_device',
  description:
    'Take an allowed line and give it a name. An output is driven to its initial value at once; PWM starts at a duty of 0.',
  leastRole: 'operator',
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: false },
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
  run(board, given, signal) {
    const { name, line: spelling, mode, description = '', ...settings } = given;
    const line = board.policy.allowedLine(spelling);
    const spec = { name, line, mode, description, initialValue: Number(settings.initial_value ?? 0) };
    if (mode === 'pwm') board.policy.requirePwmAllowed(line);
    board.requireRoomFor(spec);
    const open = prepareHardware(line, mode, settings);
    const change = { tool: this.name, arguments: given as object, line, effect: 'drives' } as const;
    return board.change(change, signal, async () => board.add(spec, await open()).state());
  },
};

export const write: Tool<OnDevice & { value: number | boolean; duration_ms?: number }> = {
  name: 'write_gpio_pin',
  description: 'Set an output or a PWM duty. This switches real equipment.',
  leastRole: 'operator',
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: false },
  inputSchema: object(
    {
      device: DEVICE_NAME,
      value: {
        anyOf: [{ type: 'number', minimum: 0, maximum: 1 }, BOOLEAN],
        description: "0 or 1; for PWM, the duty's share of the period, such as 0.25",
      },
    },
    {
      duration_ms: integer(1, SECONDS_PER_DAY * 1000, 'Return to the initial value after this long'),
      client_id: CLIENT_ID,
    },
  ),
  outputSchema: DEVICE_STATE,
  run(board, given, signal) {
    const { mode, initialValue } = board.device(given.device).spec;
    const value = Number(given.value);
    if (mode === 'input')
      throw new Refusal('not_an_output', `${given.device} is an input`, 'Use read_gpio_pin.');
    if (mode === 'output' && !Number.isInteger(value))
      throw badArgument(`an output's value is 0 or 1, not ${value}`);
    const effect = value === initialValue ? 'restores' : 'drives';
    return changeDevice(board, { tool: this.name, arguments: given, effect }, signal, (device) =>
      device.write(value, given.duration_ms),
    );
  },
};

export const reserve: Tool<Required<OnDevice> & { duration_seconds?: number }> = {
  name: 'reserve_gpio_pin',
  description:
    'Keep others from changing a device, or extend that. When the reservation expires, the device returns to its initial value.',
  leastRole: 'operator',
  // Destructive, because its expiry moves the line.
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: false },
  inputSchema: object(
    { device: DEVICE_NAME, client_id: CLIENT_ID },
    { duration_seconds: integer(1, SECONDS_PER_DAY, `Default ${DEFAULT_RESERVATION_SECONDS}`) },
  ),
  outputSchema: DEVICE_STATE,
  run(board, given, signal) {
    return changeDevice(board, { tool: this.name, arguments: given, effect: 'books' }, signal, (device) =>
      device.reservation.take(given.client_id, given.duration_seconds ?? DEFAULT_RESERVATION_SECONDS),
    );
  },
};

export const release: Tool<Required<OnDevice>> = {
  name: 'release_gpio_pin',
  description: 'End a reservation. The device keeps its value.',
  leastRole: 'operator',
  annotations: { readOnlyHint: false, destructiveHint: false, idempotentHint: true },
  inputSchema: object({ device: DEVICE_NAME, client_id: CLIENT_ID }),
  outputSchema: DEVICE_STATE,
  run(board, given, signal) {
    return changeDevice(board, { tool: this.name, arguments: given, effect: 'books' }, signal, (device) =>
      device.reservation.release(),
    );
  },
};

const remove: Tool<OnDevice> = {
  name: 'delete_gpio_device',
  description: 'Return a device to its initial value, free its line and forget its history.',
  leastRole: 'admin',
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: true },
  inputSchema: object({ device: DEVICE_NAME }, { client_id: CLIENT_ID }),
  outputSchema: object({ deleted: TEXT }),
  run(board, given, signal) {
    const device = board.device(given.device);
    const change = {
      tool: this.name,
      arguments: given,
      line: device.spec.line,
      device,
      effect: 'restores',
    } as const;
    return board.change(change, signal, () => {
      board.remove(device, 'device deleted');
      return { deleted: given.device };
    });
  },
};

export const CHANGING_TOOLS = [create, write, reserve, release, remove];
