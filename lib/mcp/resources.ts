import type { Writable } from 'node:stream';
import { ResourceNotFoundError, type Server } from '@modelcontextprotocol/server';
import { hasType } from '../api/errors.js';
import type { Assistant } from './policy/assistant.js';

const HEALTH = 'system://health';
const DEVICE_URI = /^gpio:\/\/((?:[\w-]{1,63}\/)?[\w.:-]{1,63})\/state$/;
const mimeType = 'application/json';

/** A busy input would otherwise send a notification for every edge. */
const NOTIFY_INTERVAL_MS = 50;
const MAX_SUBSCRIPTIONS = 256;

function uriOf(device: string): string {
  return `gpio://${device}/state`;
}

/** Gives the device that a URI names. A client that expands the template writes a slash as `%2F`, and a colon as `%3A`. */
function deviceAt(uri: string): string | undefined {
  return DEVICE_URI.exec(uri.replace(/%(2F|3A)/gi, (code) => decodeURIComponent(code)))?.[1];
}

/** Gives undefined if the assistant has no such device. */
async function stateOf(assistant: Assistant, name: string): Promise<object | undefined> {
  try {
    return assistant.describe(await assistant.source.find(name));
  } catch (error) {
    if (hasType(error, 'not_allowed', 'device_not_found', 'board_not_found')) return undefined;
    throw error;
  }
}

function sendNotifications(
  server: Server,
  assistant: Assistant,
  output: Writable,
  isSubscribed: (uri: string) => boolean,
): void {
  const due = new Set<string>();
  // A send fails only when the client has gone, which ends the server anyway.
  const ignore = (): void => undefined;
  const onList = (): void => void server.sendResourceListChanged().catch(ignore);
  const notify = (uri: string, isNews = (): boolean => true): void => {
    if (due.has(uri) || !isSubscribed(uri)) return;
    due.add(uri);
    // The next notification waits until this one is written, so that a client that stops reading builds no backlog.
    setTimeout(() => {
      const sent = isNews() ? server.sendResourceUpdated({ uri }).catch(ignore) : undefined;
      if (sent && output.writableNeedDrain) void sent.then(() => due.delete(uri));
      else due.delete(uri);
    }, NOTIFY_INTERVAL_MS);
  };
  let lastCondition = JSON.stringify(assistant.condition());
  const conditionChanged = (): boolean =>
    lastCondition !== (lastCondition = JSON.stringify(assistant.condition()));
  const onState = (name: string): void => {
    for (const spelling of [name, encodeURIComponent(name)]) notify(uriOf(spelling));
    if (!isSubscribed(HEALTH)) lastCondition = '';
    notify(HEALTH, conditionChanged);
  };
  assistant.source.on('list', onList).on('state', onState);
  server.onclose = () => assistant.source.off('list', onList).off('state', onState);
}

/**
 * Serves the resources and their notifications. From protocol 2026-07-28 on, the SDK keeps the subscriptions. For older
 * clients this function does.
 */
export function serveResources(
  server: Server,
  assistant: Assistant,
  sdkKeepsSubscriptions: boolean,
  output: Writable,
): void {
  server.setRequestHandler('resources/list', async () => ({
    resources: [
      { uri: HEALTH, name: 'health', description: "The server's policy and condition", mimeType },
      ...(await assistant.source.list().catch(() => [])).map(({ name, summary }) => ({
        uri: uriOf(name),
        name,
        description: summary,
        mimeType,
      })),
    ],
  }));
  server.setRequestHandler('resources/templates/list', () => ({
    resourceTemplates: [{ uriTemplate: uriOf('{device}'), name: 'device state', mimeType }],
  }));
  server.setRequestHandler('resources/read', async ({ params: { uri } }) => {
    const name = deviceAt(uri);
    const content =
      uri === HEALTH
        ? { ...assistant.condition(), uptime_seconds: Math.round(process.uptime()) }
        : name && (await stateOf(assistant, name));
    if (!content) throw new ResourceNotFoundError(uri);
    return { contents: [{ uri, mimeType, text: JSON.stringify(content) }] };
  });

  const subscriptions = new Set<string>();
  server.setRequestHandler('resources/subscribe', ({ params: { uri } }) => {
    if (uri !== HEALTH && !deviceAt(uri)) throw new ResourceNotFoundError(uri.slice(0, 100));
    if (subscriptions.size === MAX_SUBSCRIPTIONS)
      throw new Error(`the limit is ${MAX_SUBSCRIPTIONS} subscriptions`);
    subscriptions.add(uri);
    return {};
  });
  server.setRequestHandler('resources/unsubscribe', ({ params: { uri } }) => {
    subscriptions.delete(uri);
    return {};
  });
  sendNotifications(server, assistant, output, (uri) => sdkKeepsSubscriptions || subscriptions.has(uri));
}
