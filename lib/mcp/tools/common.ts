// The tools that work on both lines and services. A `Vocabulary` has the descriptions and schemas that differ between
// the two.
import type { SentValue } from '../../api/command.js';
import { HISTORY_SIZE } from '../../common/history.js';
import type { Assistant, Call } from '../policy/assistant.js';
import type { Edge } from '../policy/source.js';
import {
  BOOLEAN,
  identifier,
  integer,
  NUMBER,
  object,
  READS,
  SWITCHES,
  TEXT,
  type AnyTool,
  type ObjectSchema,
  type Schema,
  type Tool,
} from './tool.js';

const DEFAULT_LIMIT = 100;
const DEFAULT_WAIT_MS = 10_000;
const MAX_WAIT_MS = 300_000;
const DEFAULT_RESERVATION_SECONDS = 300;
const SECONDS_PER_DAY = 86_400;

export const CLIENT_ID = identifier(
  'Chosen by the caller; while a device is reserved, only this id may change it',
);

export interface Vocabulary {
  /** The schemas of a device's name, of what may be read or waited on, and of a value to write. */
  name: Schema;
  readable: Schema;
  value: Schema;
  /** The schemas of a device, and of the result of a read. */
  state: ObjectSchema;
  reading: ObjectSchema;
  /** The descriptions of the tools, or the part of each that differs. */
  read: string;
  readings: string;
  wait: string;
  write: string;
  reserve: string;
  /** Whether a read or a wait may request a real line that is not a device. Some drivers then change the pin. */
  borrowsRealLines: boolean;
}

interface OnDevice {
  device: string;
  client_id?: string;
}

export function readingTools(words: Vocabulary): AnyTool[] {
  const borrowing = words.borrowsRealLines ? { ...READS, readOnlyHint: false, destructiveHint: true } : READS;

  const read: Tool<OnDevice> = {
    name: 'read_gpio_pin',
    description: words.read,
    leastRole: 'viewer',
    annotations: borrowing,
    inputSchema: object({ device: words.readable }),
    outputSchema: words.reading,
    run: async (assistant, { device }) =>
      assistant.source.readLine(device) ?? assistant.describe(await assistant.source.find(device)),
  };

  const readings: Tool<OnDevice & { limit?: number; offset?: number }> = {
    name: 'get_gpio_readings',
    description: `List a device's edges and writes, newest first. The latest ${HISTORY_SIZE} are kept.${words.readings}`,
    leastRole: 'viewer',
    annotations: READS,
    inputSchema: object(
      { device: words.name },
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
    async run({ source }, { device, limit = DEFAULT_LIMIT, offset = 0 }) {
      const { history, lostEvents } = source.readings(await source.find(device));
      const page = history
        .latest(limit, offset)
        .map(({ timeMs, value, details }) => ({ time: new Date(timeMs).toISOString(), value, ...details }));
      return { readings: page, kept: history.size, forgotten: history.forgotten, lost_events: lostEvents };
    },
  };

  const wait: Tool<OnDevice & { edge?: Edge | 'both'; timeout_ms?: number }> = {
    name: 'wait_for_gpio_edge',
    description: words.wait,
    leastRole: 'viewer',
    annotations: borrowing,
    inputSchema: object(
      { device: words.readable },
      {
        edge: { enum: ['rising', 'falling', 'both'], description: 'Default both' },
        timeout_ms: integer(1, MAX_WAIT_MS, `Default ${DEFAULT_WAIT_MS}`),
      },
    ),
    outputSchema: object(
      { timed_out: BOOLEAN },
      { edge: { enum: ['rising', 'falling'] }, timestamp_ns: TEXT },
    ),
    async run(assistant, { device, edge = 'both', timeout_ms: timeoutMs = DEFAULT_WAIT_MS }, { signal }) {
      const event = await assistant.nextEdge(device, edge, timeoutMs, signal);
      return { timed_out: event === undefined, ...event };
    },
  };

  return [read, readings, wait];
}

/** Gives the device's state, once `act` has taken or released its reservation. */
async function book(
  assistant: Assistant,
  given: string,
  call: Call,
  act: (name: string) => void,
): Promise<object> {
  const target = await assistant.source.find(given);
  await assistant.change(target, 'books', call, () => act(target.name));
  return assistant.describe(target);
}

export function changingTools(words: Vocabulary): AnyTool[] {
  const write: Tool<OnDevice & { value: SentValue; duration_ms?: number }> = {
    name: 'write_gpio_pin',
    description: words.write,
    leastRole: 'operator',
    annotations: SWITCHES,
    inputSchema: object(
      { device: words.name, value: words.value },
      {
        duration_ms: integer(1, SECONDS_PER_DAY * 1000, 'Return to the initial value after this long'),
        client_id: CLIENT_ID,
      },
    ),
    outputSchema: words.state,
    run: async (assistant, { device, value, duration_ms }, call) =>
      assistant.describe(await assistant.write(device, { value, duration_ms }, call)),
  };

  const reserve: Tool<Required<OnDevice> & { duration_seconds?: number }> = {
    name: 'reserve_gpio_pin',
    description: words.reserve,
    leastRole: 'operator',
    // A reservation counts as switching, because its expiry moves the line.
    annotations: SWITCHES,
    inputSchema: object(
      { device: words.name, client_id: CLIENT_ID },
      { duration_seconds: integer(1, SECONDS_PER_DAY, `Default ${DEFAULT_RESERVATION_SECONDS}`) },
    ),
    outputSchema: words.state,
    run: (
      assistant,
      { device, client_id: id, duration_seconds: seconds = DEFAULT_RESERVATION_SECONDS },
      call,
    ) => book(assistant, device, call, (name) => assistant.reservations.take(name, id, seconds)),
  };

  const release: Tool<Required<OnDevice>> = {
    name: 'release_gpio_pin',
    description: 'End a reservation. The device keeps its value.',
    leastRole: 'operator',
    annotations: { ...READS, readOnlyHint: false },
    inputSchema: object({ device: words.name, client_id: CLIENT_ID }),
    outputSchema: words.state,
    run: (assistant, { device }, call) =>
      book(assistant, device, call, (name) => assistant.reservations.release(name)),
  };

  return [write, reserve, release];
}
