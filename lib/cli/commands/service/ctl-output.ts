// What `ctl` prints for people. Names and problems come from files, chips and other programs.
import type { DeviceChange, DeviceState, Health } from '../../../board/model/api.js';
import { escapeControls, print, printError } from '../../output/print.js';

function printText(line: string): void {
  print(escapeControls(line));
}

export function printList(devices: readonly DeviceState[]): void {
  const rows = devices.map(({ name, type, line, value, unit, problem }) =>
    [
      name,
      type,
      line,
      [value ?? 'offline', value !== null && unit, problem && `(${problem})`]
        .filter((part) => part || part === 0)
        .join(' '),
    ].map(escapeControls),
  );
  const widths = [0, 1, 2].map((column) => Math.max(...rows.map((row) => row[column].length)));
  for (const row of rows) print(row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
}

export function printHealth(health: Health): void {
  const { status, id, simulated, pid, uptime_seconds: uptime, devices, lost_events: lost, problems } = health;
  const facts = {
    status,
    id,
    ...(simulated && { simulated: 'yes' }),
    pid,
    uptime: `${uptime} s`,
    devices,
    'lost edges': lost,
  };
  for (const [label, fact] of Object.entries(facts)) printText(`${label}: ${fact}`);
  for (const problem of problems) printText(`problem: ${problem}`);
}

/** It leaves out a message that changes only what is not printed, such as a simulated contact. */
export function eventPrinter(): (event: string | undefined, data: unknown) => void {
  const values = new Map<string, number | null>();
  return (event, data) => {
    const { name, value, event_type: eventType } = data as DeviceChange;
    if (event !== undefined) values.clear();
    if (event === 'missed')
      printError(`missed ${(data as { count: number }).count} changes; the present values follow`);
    if (event === 'removed') printText(`${name} released`);
    if (event !== undefined || (values.get(name) === value && !eventType)) return;
    values.set(name, value);
    printText(`${name} ${value ?? 'offline'}${eventType ? ` ${eventType}` : ''}`);
  };
}
