// Over a broker, the checks of two writes can be answered out of order.
import { expect, test } from 'vitest';
import { Assistant } from '../../lib/mcp/policy/assistant.js';

/** Makes two writes to a thermostat, and answers the first one's check only after the second has been sent. */
async function sentWhenCheckedBackwards(first, second) {
  const sent = [];
  let answerFirst;
  const firstChecked = new Promise((resolve) => (answerFirst = resolve));
  const source = {
    find: async (name) => ({ name, address: 'GPIO16', rivals: [], offValue: 0 }),
    check: async (_, command) => (command === first ? firstChecked : command),
    set: async (_, command) => sent.push(command),
  };
  const assistant = new Assistant({ authorize: () => undefined }, source);
  const write = (command) =>
    assistant.write('heater', command, { arguments: {}, signal: new AbortController().signal });
  const slow = write(first).catch(({ type }) => sent.push(type));
  await write(second);
  answerFirst(first);
  await slow;
  return sent;
}

test.each([
  ['an off is sent after a later target', { value: 0 }, { target: 20 }, { value: 0 }],
  ['an off is overtaken by a later on', { value: 0 }, { value: 1 }, 'overtaken'],
  ['a target is overtaken by a later target', { target: 30 }, { target: 20 }, 'overtaken'],
])('%s', async (_, first, second, outcome) => {
  expect(await sentWhenCheckedBackwards(first, second)).toEqual([second, outcome]);
});
