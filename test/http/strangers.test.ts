import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Strangers } from '../../lib/http/strangers.js';
import { range } from '../support/wait.js';

/** A connection from this address, on which all these bytes have arrived already. */
function arrive(strangers, remoteAddress, size = 0) {
  const socket = Object.assign(new Duplex({ read() {}, write() {} }), { remoteAddress });
  if (size > 0) socket.push(Buffer.alloc(size));
  const visit = Object.assign(strangers.admit(socket), { received: 0 });
  return visit.on('data', ({ length }) => (visit.received += length));
}

test('all strangers together get 2 KiB in a turn of the event loop, and their addresses take turns', async () => {
  const strangers = new Strangers(() => undefined);
  const flood = range(40).map(() => arrive(strangers, '10.0.0.9', 65_536));
  const total = () => flood.reduce((sum, { received }) => sum + received, 0);
  await nextTurn();
  const gains = [];
  for (let before = total(); gains.length < 20; before = total()) {
    await nextTurn();
    gains.push(total() - before);
  }
  expect(new Set(gains)).toEqual(new Set([2048]));

  const phone = arrive(strangers, '10.0.0.2', 65_536);
  for (let turn = 0; turn < 2; turn++) await nextTurn();
  expect(phone.received).toBe(2048);
  strangers.trust(phone);
  for (let turn = 0; turn < 2; turn++) await nextTurn();
  expect(phone.received).toBe(65_536);
  for (const visit of flood) visit.destroy();
});

test('a flood pushes out its own connections, even from many addresses once the phone is known', () => {
  const strangers = new Strangers(() => undefined);
  const first = arrive(strangers, '10.0.0.2');
  const flood = range(500).map(() => arrive(strangers, '10.0.0.9'));
  expect([first.destroyed, flood.filter(({ destroyed }) => !destroyed).length]).toEqual([false, 63]);
  strangers.trust(first);
  const browser = range(7).map(() => arrive(strangers, '10.0.0.2'));
  for (const number of range(500)) arrive(strangers, `fd00::${number}`);
  expect([first, ...browser].filter(({ destroyed }) => destroyed)).toEqual([]);
});
