// How lines, their values and banners are printed.
import type { Level, LineInfo } from '../../lines/index.js';
import type { ResolvedLine } from '../finding/resolve.js';
import { print, safe, toJson } from '../output/print.js';
import type { JsonValue } from '../parsing/options.js';
import { formatPeriod } from '../parsing/period.js';

interface Style {
  unquoted?: boolean;
  numeric?: boolean;
}

export function quote(name: string, { unquoted }: Style): string {
  return unquoted ? safe(name) : `"${safe(name)}"`;
}

export function describeAttributes(line: LineInfo, style: Style): string {
  return [
    line.direction,
    line.activeLow && 'active-low',
    line.drive !== 'push-pull' && `drive=${line.drive}`,
    line.bias !== 'as-is' && `bias=${line.bias}`,
    line.edges !== 'none' && `edges=${line.edges}`,
    line.eventClock !== 'monotonic' && `event-clock=${line.eventClock}`,
    line.debounceUs > 0 && `debounce-period=${formatPeriod(line.debounceUs)}`,
    line.used && `consumer=${quote(line.consumer ?? 'kernel', style)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

export interface Reading {
  line: ResolvedLine;
  value: Level;
}

export function describeValues(readings: readonly Reading[], style: Style): string {
  return readings
    .map(({ line, value }) =>
      style.numeric ? value : `${quote(line.id, style)}=${value ? 'active' : 'inactive'}`,
    )
    .join(' ');
}

export function valuesForJson(readings: readonly Reading[]): object[] {
  return readings.map(({ line: { id, chip, info }, value }) => ({
    id,
    chip: chip.info.name,
    offset: info.offset,
    name: info.name,
    value,
  }));
}

export function printBanner(verb: string, lines: readonly ResolvedLine[], { json }: JsonValue): void {
  const ids = lines.map(({ id }) => `'${id}'`);
  const list =
    ids.length === 1 ? `line ${ids[0]}` : `lines ${ids.slice(0, -1).join(', ')}, and ${ids.at(-1)}`;
  const banner = `${verb} ${list}...`;
  print(json ? toJson({ banner }) : safe(banner));
}
