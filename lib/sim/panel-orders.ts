// Under `gpioline simulate`, does to the program's devices what is asked for on the page.
import { readSync } from 'node:fs';
import { ignoringErrors } from '../common/error.js';
import { ORDERS_FD, type Order } from '../system/panel.js';
import type { VirtualLine } from './kernel/virtual-line.js';
import type { SimSystem } from './sim-system.js';

const POLL_US = 10_000;
const READ_BYTES = 64 * 1024;
/** A press that is late keeps only this much of the pause before it, so that the presses catch up. */
const LONGEST_PAUSE_MS = 1000;

/** Gives a call that returns the orders which have come since the last one. */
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
  // An order can cross with the closing of its device, and is then of no use.
  const attempt = (order: Order): void => ignoringErrors(() => carryOut(system, order));

  // A program that was blocked reads a press and its release together, and they must still be their true time apart.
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
  // What was set in an earlier run is there before the program looks.
  ignoringErrors(() => read().forEach(attempt));
  clock.after(POLL_US, poll);
}
