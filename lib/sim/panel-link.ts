// Under `gpioline simulate`, tells the command what the program's lines do, and presses those that it is told to.
import { readSync, writeSync } from 'node:fs';
import { ignoringErrors } from '../common/error.js';
import { requireWorkerThreads } from '../system/late-modules.js';
import { PANEL_VARIABLE, PRESSES_FD, REPORTS_FD, type LineReport, type Press } from '../system/panel.js';
import { LineFlag } from '../uapi/v2.js';
import type { VirtualChip } from './kernel/virtual-chip.js';
import type { VirtualLine } from './kernel/virtual-line.js';
import type { SimSystem } from './sim-system.js';

const POLL_US = 10_000;
const MAX_PRESS_BYTES = 256;

function report(line: Omit<LineReport, 'timeMs'>): void {
  // The program runs on if the command has gone.
  ignoringErrors(() => writeSync(REPORTS_FD, `${JSON.stringify({ ...line, timeMs: Date.now() })}\n`));
}

function show(chip: VirtualChip, line: VirtualLine): void {
  let activeLow = false;
  const tell = (): void => {
    const held = line.consumer !== undefined;
    if (held) activeLow = (line.flags & LineFlag.ACTIVE_LOW) !== 0;
    const type = line.isOutput ? 'output' : 'input';
    report({
      address: `${chip.name}:${line.offset}`,
      name: line.name,
      type,
      value: line.pad.level,
      activeLow,
      held,
    });
  };
  line.watchers.add(() => {
    line.pad.onShow = tell;
    tell();
  });
}

function followPresses(system: SimSystem, { clock }: VirtualChip): void {
  const memory = Buffer.alloc(MAX_PRESS_BYTES);
  let position = 0;
  // One at a time, so that a press and its release never fall in one instant.
  const takeOne = (): void => {
    const end = memory.subarray(0, readSync(PRESSES_FD, memory, 0, memory.length, position)).indexOf('\n');
    if (end === -1) return;
    position += end + 1;
    const { address, closed } = JSON.parse(memory.toString('utf8', 0, end)) as Press;
    const [chip, offset] = address.split(':');
    system.press(`/dev/${chip}`, Number(offset), closed);
  };
  const poll = (): void => {
    ignoringErrors(takeOne);
    clock.after(POLL_US, poll);
  };
  clock.after(POLL_US, poll);
}

/** Returns whether there is a panel. A worker has a board of its own, which is not shown. */
export function linkToPanel(system: SimSystem): boolean {
  if (
    process.env[PANEL_VARIABLE] !== `${process.ppid}` ||
    !requireWorkerThreads().isMainThread ||
    system.chips.length === 0
  )
    return false;
  for (const chip of system.chips) for (const line of chip.lines) show(chip, line);
  system.pwm().onShow = (chip, channel, { exported, enabled, dutyNs, periodNs, polarity }) =>
    report({
      address: `${chip}:${channel}`,
      name: '',
      type: 'dimmer',
      value: enabled ? dutyNs / periodNs : 0,
      activeLow: polarity === 'inversed',
      held: exported,
    });
  followPresses(system, system.chips[0]);
  return true;
}
