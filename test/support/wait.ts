import { expect, onTestFinished, vi } from 'vitest';

/** Waits until the assertion holds. */
export function eventually(assertion) {
  return vi.waitFor(assertion, { timeout: 90_000, interval: 2 });
}

/** Closes the resource when the test ends. */
export function use(resource) {
  onTestFinished(() => resource.close());
  return resource;
}

/** The list of what an emitter emits from now on. */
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
