// Follows the server's updates, and connects again whenever they stop.
import { HEARTBEAT_MS, type PageUpdate } from '../api/page.js';
import { sleep } from './dom.js';
import { headers, token } from './requests.js';

const SILENCE_MS = 3 * HEARTBEAT_MS;
const RETRY_MS = 1000;

/** Why there are no updates. A refusal has the server's own words. */
export type Outage = 'hidden' | 'silent' | 'wrong-token' | { refusal: string };

interface Listener {
  /** Handles an update, and returns false to stop following the feed. */
  updated(update: PageUpdate): boolean;
  interrupted(outage: Outage): void;
}

function followOnce(listener: Listener): Promise<Outage | 'over'> {
  const socket = new WebSocket(
    `${location.origin.replace('http', 'ws')}/feed?token=${encodeURIComponent(token)}`,
  );
  let timer: number | undefined;
  return new Promise<Outage | 'over'>((resolve) => {
    const awaitUpdate = (): void => {
      clearTimeout(timer);
      timer = setTimeout(resolve, SILENCE_MS, 'silent');
    };
    awaitUpdate();
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      awaitUpdate();
      const isMoreToCome = listener.updated(JSON.parse(data) as PageUpdate);
      socket.send('');
      if (!isMoreToCome) resolve('over');
    };
    socket.onclose = ({ reason }) => resolve(reason ? { refusal: reason } : 'silent');
    // Disconnect a hidden tab, to save the phone's battery and to stay under the server's limit on open pages.
    document.onvisibilitychange = () => document.hidden && resolve('hidden');
  }).finally(() => {
    clearTimeout(timer);
    socket.onmessage = null;
    socket.close();
  });
}

/** A browser does not tell a script why a WebSocket failed, so this asks by HTTP. */
async function findOutage(): Promise<Outage | undefined> {
  try {
    const { status } = await fetch('/health', {
      method: 'HEAD',
      headers,
      signal: AbortSignal.timeout(SILENCE_MS),
    });
    return status === 200 ? undefined : status === 401 ? 'wrong-token' : 'silent';
  } catch {
    return 'silent';
  }
}

async function untilVisible(): Promise<void> {
  while (document.hidden) await new Promise((resolve) => (document.onvisibilitychange = resolve));
}

export async function follow(listener: Listener): Promise<void> {
  for (let outage = await followOnce(listener); outage !== 'over';) {
    listener.interrupted(outage);
    if (outage !== 'hidden') await sleep(RETRY_MS);
    await untilVisible();
    outage = (await findOutage()) ?? (await followOnce(listener));
  }
}
