// Lets the helpers clean up after tests that run concurrently.
import { AsyncLocalStorage } from 'node:async_hooks';
import { onTestFinished as onLatestTestFinished, test } from 'vitest';

const contexts = new AsyncLocalStorage();

/**
 * Like `test.concurrent`, but the body may use the helpers that clean up through `onTestFinished` below. It is for
 * long tests, such as those that wait out the product's real time limits. Only adjacent ones run together.
 */
export function concurrentTest(title, body, timeoutMs?) {
  test.concurrent(title, (context) => contexts.run(context, body), timeoutMs);
}

/** Like Vitest's `onTestFinished`, which cannot tell concurrent tests apart: it picks the one that started last. */
export function onTestFinished(cleanUp) {
  (contexts.getStore()?.onTestFinished ?? onLatestTestFinished)(cleanUp);
}
