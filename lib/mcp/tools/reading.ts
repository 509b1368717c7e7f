// The tools that set nothing.
import type { AssistantBoard } from '../../board/assistant/board.js';
import { AssistantDevice } from '../../board/assistant/device.js';
import { HISTORY_SIZE, type History } from '../../board/model/history.js';
import { currentInfo, type Line } from '../../board/model/line.js';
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

export const VIEWER = {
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

export const list: Tool<object> = {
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

export const read: Tool<{ device: string }> = {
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

interface Paging {
  limit?: number;
  offset?: number;
}

export function pageOfReadings(
  history: History<object>,
  lostEvents: number,
  { limit = DEFAULT_LIMIT, offset = 0 }: Paging,
): object {
  const page = history
    .latest(limit, offset)
    .map(({ timeMs, value, details }) => ({ time: new Date(timeMs).toISOString(), value, ...details }));
  return { readings: page, kept: history.size, forgotten: history.forgotten, lost_events: lostEvents };
}

export const readings: Tool<Paging & { device: string }> = {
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
  run(board, given) {
    const { history, lostEvents } = board.device(given.device);
    return pageOfReadings(history, lostEvents, given);
  },
};

type Edge = 'rising' | 'falling' | 'both';

/** Gives undefined if the wait timed out or was cancelled. */
export async function withinTime<Result>(
  timeoutMs: number | undefined,
  cancelled: AbortSignal,
  wait: (signal: AbortSignal) => Promise<Result>,
): Promise<Result | undefined> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const timer = setTimeout(abort, timeoutMs ?? DEFAULT_WAIT_MS);
  cancelled.addEventListener('abort', abort);
  if (cancelled.aborted) abort();
  try {
    return await wait(stop.signal);
  } catch (error) {
    if (stop.signal.aborted) return undefined;
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

export const wait: Tool<{ device: string; edge?: Edge; timeout_ms?: number }> = {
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
  async run(board, { device, edge = 'both', timeout_ms: timeoutMs }, cancelled) {
    const event = await board.lendInput(board.target(device), (pin) =>
      withinTime(timeoutMs, cancelled, (signal) =>
        pin.waitFor(edge === 'both' ? 'change' : edge, { signal }),
      ),
    );
    return event
      ? { timed_out: false, edge: event.edge, timestamp_ns: `${event.timestampNs}` }
      : { timed_out: true };
  },
};

export const READING_TOOLS = [list, read, readings, wait];
