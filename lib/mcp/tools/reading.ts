// The tools that set nothing.
import type { AssistantBoard } from '../../board/assistant/board.js';
import { AssistantDevice } from '../../board/assistant/device.js';
import { HISTORY_SIZE } from '../../board/model/history.js';
import { currentInfo, type Line } from '../../board/model/line.js';
import type { Pin } from '../../pins/index.js';
import {
  BOOLEAN,
  DEVICE_NAME,
  DEVICE_STATE,
  integer,
  lineSpelling,
  NUMBER,
  object,
  TEXT,
  TEXT_OR_NULL,
  type Tool,
} from './tool.js';

const DEFAULT_LIMIT = 100;
const DEFAULT_WAIT_MS = 10_000;
const MAX_WAIT_MS = 300_000;

const VIEWER = {
  leastRole: 'viewer',
  annotations: { readOnlyHint: true, destructiveHint: false, idempotentHint: true },
} as const;
const BORROWING =
  'A line that is no device is held meanwhile, and some drivers turn it into a plain input on release.';
const TARGET = lineSpelling("A device's name, or an allowed line as its name or chip:offset");

function describeLine(board: AssistantBoard, line: Line): object {
  const known = { line: line.address, name: line.name ?? null, device: board.deviceOn(line)?.name ?? null };
  try {
    const { direction, used, consumer } = currentInfo(board.policy.allowedLine(line.address));
    return { ...known, direction, holder: used ? (consumer ?? 'kernel') : null };
  } catch {
    return { ...known, direction: null, holder: null, problem: 'its chip is gone' };
  }
}

const list: Tool<object> = {
  ...VIEWER,
  name: 'list_gpio_devices',
  description: "List the devices, and the lines that the board's owner allows, with who holds each.",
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
  run: (board) => ({
    devices: board.devices.map((device) => device.state()),
    allowed_lines: board.policy.lines.map((line) => describeLine(board, line)),
  }),
};

const read: Tool<{ device: string }> = {
  ...VIEWER,
  name: 'read_gpio_pin',
  borrowsLines: true,
  description:
    "Read a device, or an allowed line as it is. The value is 0 or 1, or for PWM the duty's share of the period. " +
    BORROWING,
  inputSchema: object({ device: TARGET }),
  outputSchema: object({ line: TEXT, value: NUMBER }),
  run(board, given) {
    const target = board.target(given.device);
    if (target instanceof AssistantDevice) return { line: target.spec.line.address, value: target.read() };
    return { line: target.address, value: board.readAsItIs(target) };
  },
};

const readings: Tool<{ device: string; limit?: number; offset?: number }> = {
  ...VIEWER,
  name: 'get_gpio_readings',
  description: `List a device's edges and writes, newest first. The latest ${HISTORY_SIZE} are kept.`,
  inputSchema: object(
    { device: DEVICE_NAME },
    {
      limit: integer(1, HISTORY_SIZE, `Default ${DEFAULT_LIMIT}`),
      offset: integer(0, HISTORY_SIZE, 'How many of the newest to skip'),
    },
  ),
  outputSchema: object({
    readings: {
      type: 'array',
      items: object(
        { time: TEXT, kind: { enum: ['edge', 'write'] }, value: NUMBER },
        { timestamp_ns: TEXT, lost: NUMBER, reason: TEXT },
      ),
    },
    kept: NUMBER,
    forgotten: { ...NUMBER, description: 'Readings that no longer fit the history' },
    lost_events: { ...NUMBER, description: 'Edges that came too fast to be read' },
  }),
  run(board, { device: name, limit = DEFAULT_LIMIT, offset = 0 }) {
    const { history, lostEvents } = board.device(name);
    const page = history
      .latest(limit, offset)
      .map(({ timeMs, value, details }) => ({ time: new Date(timeMs).toISOString(), value, ...details }));
    return { readings: page, kept: history.size, forgotten: history.forgotten, lost_events: lostEvents };
  },
};

type Edge = 'rising' | 'falling' | 'both';

async function awaitEdge(pin: Pin, wanted: Edge, timeoutMs: number, cancelled: AbortSignal): Promise<object> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const timer = setTimeout(abort, timeoutMs);
  cancelled.addEventListener('abort', abort);
  try {
    const { edge, timestampNs } = await pin.waitFor(wanted === 'both' ? 'change' : wanted, {
      signal: stop.signal,
    });
    return { timed_out: false, edge, timestamp_ns: `${timestampNs}` };
  } catch (error) {
    if (stop.signal.aborted) return { timed_out: true };
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

const wait: Tool<{ device: string; edge?: Edge; timeout_ms?: number }> = {
  ...VIEWER,
  name: 'wait_for_gpio_edge',
  borrowsLines: true,
  description:
    'Wait for the next edge on an input device, or on an allowed line that is an input. It can be cancelled. ' +
    BORROWING,
  inputSchema: object(
    { device: TARGET },
    {
      edge: { enum: ['rising', 'falling', 'both'], description: 'Default both' },
      timeout_ms: integer(1, MAX_WAIT_MS, `Default ${DEFAULT_WAIT_MS}`),
    },
  ),
  outputSchema: object({ timed_out: BOOLEAN }, { edge: { enum: ['rising', 'falling'] }, timestamp_ns: TEXT }),
  run: (board, { device, edge = 'both', timeout_ms: timeoutMs = DEFAULT_WAIT_MS }, signal) =>
    board.lendInput(board.target(device), (pin) => awaitEdge(pin, edge, timeoutMs, signal)),
};

export const READING_TOOLS = [list, read, readings, wait];
