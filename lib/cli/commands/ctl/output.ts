// The output of `ctl`. Control characters are escaped, since names and problems come from files, chips, other programs
// and other boards.
import type { DeviceState } from '../../../api/device.js';
import { phrasesOf } from '../../../api/phrases.js';
import type { BoardSummary, Reloaded, Watcher } from '../../../api/transport.js';
import { escapeControls, print, printError } from '../../output/print.js';

function printText(line: string): void {
  print(escapeControls(line));
}

export function printJson(value: unknown): void {
  printText(JSON.stringify(value));
}

/** Prints aligned columns. The last column is not padded. */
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

function valueOf({ value, stale, problem }: DeviceState, unit?: string): string {
  return [value ?? (problem === undefined ? 'unknown' : 'offline'), value !== null && unit, stale && 'stale']
    .filter((part) => part || part === 0)
    .join(' ');
}

function withDetails(device: DeviceState, unit?: string): string {
  return [valueOf(device, unit), ...phrasesOf(device)].join(', ');
}

export function printValues(devices: readonly DeviceState[]): void {
  for (const device of devices) print(valueOf(device));
}

export function printList(devices: readonly DeviceState[]): void {
  printTable(
    devices.map((device) => {
      const { name, type, line, unit, problem } = device;
      return [name, type, line, `${withDetails(device, unit)}${problem ? ` (${problem})` : ''}`];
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

export function printReloaded({ warnings, ...changes }: Reloaded): void {
  warnings.map(escapeControls).forEach(printError);
  const lists = Object.entries(changes).filter(([, names]) => names.length > 0);
  for (const [what, names] of lists) printText(`${what}: ${names.join(', ')}`);
  if (lists.length === 0) print('reloaded; no device was added, changed or removed');
}

export const JSON_PRINTER: Watcher = {
  changed: printJson,
  removed: (removed) => printJson({ removed }),
  missed: (missed) => printJson({ missed }),
};

/** Prints a line for each change. It skips a change that affects nothing in that line, such as a simulated contact. */
export function changePrinter(): Watcher {
  const values = new Map<string, string>();
  return {
    changed(change) {
      const [{ name, event_type: eventType }, value] = [change, withDetails(change)];
      if (values.get(name) === value && !eventType) return;
      values.set(name, value);
      printText(`${name} ${value}${eventType ? ` ${eventType}` : ''}`);
    },
    removed({ name }) {
      values.delete(name);
      printText(`${name} released`);
    },
    missed({ count }) {
      values.clear();
      printError(`missed ${count} changes; the present values follow`);
    },
  };
}
