import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { onTestFinished } from './concurrent.js';

export const WAIT_LIMIT_MS = 90_000;
const [MIN_POLL_MS, MAX_POLL_MS] = [2, 25];

/**
 * Waits until the assertion holds. A long wait polls less often, to leave the processor to the other tests.
 * Under fake timers, each poll advances them by 2 ms.
 */
export async function eventually(assertion) {
  if (vi.isFakeTimers()) return vi.waitFor(assertion, { timeout: WAIT_LIMIT_MS, interval: MIN_POLL_MS });
  const startedAt = process.uptime();
  for (;;) {
    try {
      return await assertion();
    } catch (error) {
      const waitedMs = (process.uptime() - startedAt) * 1000;
      if (waitedMs > WAIT_LIMIT_MS) throw error;
      await sleep(Math.min(MIN_POLL_MS + waitedMs / 10, MAX_POLL_MS));
    }
  }
}

/** Closes the resource when the test ends. */
export function use(resource) {
  onTestFinished(() => resource.close());
  return resource;
}

/** Collects the events that an emitter emits under this name in a growing list. */
export function collect(emitter, name) {
  const events = [];
  emitter.on(name, (event) => events.push(event));
  return events;
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  return expect.unreachable('nothing was thrown');
}

export function expectError(action, code, message?) {
  const error = thrownBy(action);
  expect(error).toMatchObject({ name: 'GpioError', code });
  if (message) expect(error.message).toMatch(message);
  return error;
}

export function range(length, first = 0) {
  return Array.from({ length }, (_, i) => first + i);
}
