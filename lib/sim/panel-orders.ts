// Under `gpioline simulate`, applies the user's actions on the page to the program's devices.
import { readSync } from 'node:fs';
import { ignoringErrors } from '../common/error.js';
import { ORDERS_FD, type Order } from '../system/panel.js';
import type { VirtualLine } from './kernel/virtual-line.js';
import type { SimSystem } from './sim-system.js';

const POLL_US = 10_000;
const READ_BYTES = 64 * 1024;
/** A delayed press keeps at most this much of the pause before it, so that a backlog of presses catches up. */
const LONGEST_PAUSE_MS = 1000;

/** Returns a function that reads the orders which have come since it was last called. */
function orderReader(): () => Order[] {
  const memory = Buffer.alloc(READ_BYTES);
  let position = 0;
  return () => {
    const size =
      memory.subarray(0, readSync(ORDERS_FD, memory, 0, memory.length, position)).lastIndexOf('\n') + 1;
    position += size;
    return memory
      .toString('utf8', 0, size)
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line) as Order);
  };
}

function carryOut({ parts, sensors }: SimSystem, order: Order): void {
  const line = parts.lineAt(order.address) as VirtualLine;
  if ('closed' in order) line.pad.press(order.closed);
  else if ('steps' in order) void parts.turn(line, order.steps);
  else if ('card' in order) void parts.showCard(line, order.card);
  else if ('key' in order) void parts.pressKey(line, order.key);
  else if ('remoteKey' in order) void parts.pressKey(line, order.remoteKey);
  else if ('meters' in order) parts.setDistance(line, order.meters ?? undefined);
  else if (order.readings) sensors.controlsOf(order.address).set(order.readings);
  else sensors.controlsOf(order.address).fail();
}

export function followOrders(system: SimSystem): void {
  const { clock } = system;
  const read = orderReader();
  /** When each contact was last moved on the page, and when that reaches its wire. */
  const moves = new Map<string, { timeMs: number; dueNs: bigint }>();
  // An order can arrive just after its device has closed, and is then ignored.
  const attempt = (order: Order): void => ignoringErrors(() => carryOut(system, order));

  // A program that was blocked reads a press and its release together, so schedule them as far apart as they really
  // were.
  const dueNsOf = (order: Order): bigint => {
    const [nowNs, last] = [clock.presentNs(), moves.get(order.address)];
    if (!('closed' in order)) return nowNs;
    const pauseMs = Math.min(order.timeMs - (last?.timeMs ?? 0), order.closed ? LONGEST_PAUSE_MS : Infinity);
    const earliestNs = last ? last.dueNs + BigInt(Math.round(pauseMs * 1e6)) : nowNs;
    const dueNs = earliestNs > nowNs ? earliestNs : nowNs;
    moves.set(order.address, { timeMs: order.timeMs, dueNs });
    return dueNs;
  };
  const poll = (): void => {
    ignoringErrors(() => read().forEach((order) => clock.at(dueNsOf(order), () => attempt(order))));
    clock.at(clock.presentNs() + BigInt(POLL_US) * 1000n, poll);
  };
  // Apply the orders from an earlier run at once, before the program reads anything.
  ignoringErrors(() => read().forEach(attempt));
  clock.after(POLL_US, poll);
}
