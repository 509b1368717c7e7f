// Lets the helpers clean up after tests that run concurrently.
import { AsyncLocalStorage } from 'node:async_hooks';
import { onTestFinished as onLatestTestFinished, test } from 'vitest';

const contexts = new AsyncLocalStorage();

/**
 * A test that spends its time waiting out one of the product's real time limits. Such tests run concurrently when
 * they stand next to each other in a file.
 */
export function waitingTest(title, body) {
  test.concurrent(title, (context) => contexts.run(context, body));
}

/** Like Vitest's `onTestFinished`, which cannot tell concurrent tests apart: it picks the one that started last. */
export function onTestFinished(cleanUp) {
  (contexts.getStore()?.onTestFinished ?? onLatestTestFinished)(cleanUp);
}
