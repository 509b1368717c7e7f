// The page's end of the routes.
import type { DeviceChange, Health } from '../api/device.js';

const token = new URLSearchParams(location.search).get('token') ?? '';
const HISTORY_SIZE = 500;
/** The service sends no heartbeat, so that it can sleep. The page asks instead, since a tunnel can die in silence. */
const CHECK_MS = 3000;
const RETRY_MS = 1000;

export interface Listener {
  connected(): void;
  disconnected(reason: string): void;
  health(health: Health): void;
  changed(change: DeviceChange): void;
  removed(name: string): void;
}

class WrongToken extends Error {}

async function call(path: string, options: RequestInit): Promise<unknown> {
  const response = await fetch(path, { ...options, headers: { Authorization: `Bearer ${token}` } });
  const body = (await response.json()) as { error: { message: string } };
  if (response.ok) return body;
  throw new (response.status === 401 ? WrongToken : Error)(body.error.message);
}

export async function put(route: 'devices' | 'contacts', name: string, body: object): Promise<void> {
  try {
    await call(`/${route}/${encodeURIComponent(name)}`, {
      method: 'PUT',
      body: JSON.stringify(body),
      keepalive: true,
    });
  } catch (error) {
    throw error instanceof TypeError
      ? new Error('no answer came, so it may or may not have been done')
      : error;
  }
}

export function sleep(ms: number): Promise<void> {
  return new Promise((wake) => setTimeout(wake, ms));
}

function openEvents(listener: Listener, onError: () => void): EventSource {
  const events = new EventSource(`/events?history=${HISTORY_SIZE}&token=${encodeURIComponent(token)}`);
  const dataOf = ({ data }: MessageEvent<string>): DeviceChange => JSON.parse(data) as DeviceChange;
  events.onopen = () => listener.connected();
  events.onerror = onError;
  events.onmessage = (message: MessageEvent<string>) => listener.changed(dataOf(message));
  events.addEventListener('removed', (message: MessageEvent<string>) =>
    listener.removed(dataOf(message).name),
  );
  return events;
}

/** Rejects when the connection is lost. */
async function followOnce(listener: Listener): Promise<never> {
  let events: EventSource | undefined;
  let onError!: () => void;
  const broken = new Promise<never>(
    (_, reject) => (onError = () => reject(new Error('the stream has ended'))),
  );
  try {
    for (;;) {
      const asked = call('/health', { signal: AbortSignal.timeout(CHECK_MS) });
      listener.health((await Promise.race([asked, broken])) as Health);
      events ??= openEvents(listener, onError);
      await Promise.race([sleep(CHECK_MS), broken]);
    }
  } finally {
    events?.close();
  }
}

export async function follow(listener: Listener): Promise<never> {
  for (;;) {
    await followOnce(listener).catch((error: unknown) =>
      listener.disconnected(
        error instanceof WrongToken
          ? 'It has been started again: open the new address that it printed.'
          : 'These values may be out of date. Trying again…',
      ),
    );
    await sleep(RETRY_MS);
  }
}
