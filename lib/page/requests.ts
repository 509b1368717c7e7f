// Sends the page's commands.
import { SENT_AT_HEADER } from '../api/page.js';
import { boardNowMs } from './board-clock.js';

/** The token stays in the address, so that a bookmark has it. */
export const token = new URLSearchParams(location.search).get('token') ?? '';
export const headers = { Authorization: `Bearer ${token}` };

const PATIENCE_MS = 10_000;
const NO_ANSWER = 'No answer came, so it may or may not have been done.';

/** Makes an Idempotency-Key. `crypto.randomUUID` is not available to a page that comes over plain HTTP. */
function newKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}

/**
 * Sends a command, and rejects with a message for the user. At each timeout it keeps waiting if `mayTakeLonger` returns
 * true.
 */
export async function put(path: string, body: object, mayTakeLonger?: () => boolean): Promise<void> {
  const request = new AbortController();
  const timer = setInterval(() => mayTakeLonger?.() || request.abort(), PATIENCE_MS);
  let refusal: string | undefined;
  try {
    const response = await fetch(path, {
      method: 'PUT',
      // A browser sends a request again by itself if its connection drops, and the key makes that harmless.
      headers: { ...headers, 'Idempotency-Key': newKey(), [SENT_AT_HEADER]: `${Math.round(boardNowMs())}` },
      body: JSON.stringify(body),
      signal: request.signal,
      // The release of a contact must go out even as the page closes.
      keepalive: true,
    });
    refusal = ((await response.json()) as { error?: { message: string } }).error?.message;
  } catch {
    throw new Error(NO_ANSWER);
  } finally {
    clearInterval(timer);
  }
  if (refusal !== undefined) throw new Error(refusal);
}
