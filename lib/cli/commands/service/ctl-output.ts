// What `ctl` prints for people. Names and problems come from files, chips, other programs and other boards.
import type { DeviceChange, DeviceState } from '../../../board/model/api.js';
import type { BoardSummary, Watcher } from '../../../board/model/client.js';
import { escapeControls, print, printError } from '../../output/print.js';

function printText(line: string): void {
  print(escapeControls(line));
}

export function printJson(value: unknown): void {
  printText(JSON.stringify(value));
}

/** All columns but the last are padded. */
function printTable(rows: readonly string[][]): void {
  const cells = rows.map((row) => row.map(escapeControls));
  const widths = cells.reduce<number[]>(
    (widest, row) => row.slice(0, -1).map(({ length }, column) => Math.max(length, widest[column] ?? 0)),
    [],
  );
  for (const row of cells)
    print(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}

function valueOf({ value, stale }: DeviceState, unit?: string): string {
  return [value ?? 'offline', value !== null && unit, stale && 'stale']
    .filter((part) => part || part === 0)
    .join(' ');
}

export function printValues(devices: readonly DeviceState[]): void {
  for (const device of devices) print(valueOf(device));
}

export function printList(devices: readonly DeviceState[]): void {
  printTable(
    devices.map((device) => {
      const { name, type, line, unit, problem } = device;
      return [name, type, line, `${valueOf(device, unit)}${problem ? ` (${problem})` : ''}`];
    }),
  );
}

export function printBoards(boards: readonly BoardSummary[]): void {
  printTable(
    boards.map(({ id, status, health, devices, location, problem }) => {
      const trouble = problem ?? (status === 'online' ? health?.problems.at(0) : undefined);
      return [
        id,
        status,
        (status === 'online' && health?.status) || '-',
        `${devices} ${devices === 1 ? 'device' : 'devices'}`,
        [location, trouble && `(${trouble})`].filter(Boolean).join(' '),
      ];
    }),
  );
}

function factsOf({ id, status, health }: BoardSummary): object {
  const shown = status === 'online' ? (health?.status ?? 'unknown') : `${status}, so the rest is stale`;
  if (!health) return { status: shown, id };
  return {
    status: shown,
    id,
    ...(health.simulated && { simulated: 'yes' }),
    pid: health.pid,
    uptime: `${health.uptime_seconds} s`,
    devices: health.devices,
    'lost edges': health.lost_events,
    ...(health.unpublished_events && { 'unpublished events': health.unpublished_events }),
  };
}

export function printHealth(boards: readonly BoardSummary[]): void {
  for (const board of boards) {
    if (board !== boards[0]) print('');
    for (const [label, fact] of Object.entries(factsOf(board))) printText(`${label}: ${fact}`);
    for (const problem of [board.problem ?? [], board.health?.problems ?? []].flat())
      printText(`problem: ${problem}`);
  }
}

/** It leaves out a message that changes only what is not printed, such as a simulated contact. */
export function eventPrinter(): Watcher {
  const values = new Map<string, string>();
  return (event, data) => {
    const { name, event_type: eventType } = data as DeviceChange;
    const value = valueOf(data as DeviceChange);
    if (event !== undefined) values.clear();
    if (event === 'missed')
      printError(`missed ${(data as { count: number }).count} changes; the present values follow`);
    if (event === 'removed') printText(`${name} released`);
    if (event !== undefined || (values.get(name) === value && !eventType)) return;
    values.set(name, value);
    printText(`${name} ${value}${eventType ? ` ${eventType}` : ''}`);
  };
}
