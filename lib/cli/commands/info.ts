import { holderFinder, openChip, type ChipInfo, type LineInfo } from '../../lines/index.js';
import { explainNoChips, pathsInScope } from '../finding/chips.js';
import { searchFailure, searchLines } from '../finding/resolve.js';
import { failureFrom, report } from '../output/failure.js';
import { print, safe, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { scopeOptions, type ScopeValues } from '../parsing/options.js';
import { describeAttributes, quote } from '../reports/describe.js';

const NAME_BYTES = 16;

function describeLine(line: LineInfo, values: ScopeValues): string {
  const name = line.name === undefined ? 'unnamed' : quote(line.name, values);
  const padding = ' '.repeat(Math.max(0, NAME_BYTES - Buffer.byteLength(name)));
  return `${name}${padding}\t${describeAttributes(line, values)}`;
}

const pidOfHolder = holderFinder();

function lineForJson(chip: ChipInfo, line: LineInfo): object {
  return { chip: chip.name, ...line, pid: pidOfHolder(chip, line) };
}

function reportChip(path: string, error: unknown): void {
  report(failureFrom(`unable to open chip '${path}'`, error));
}

function listAll(values: ScopeValues): number {
  const paths = [...pathsInScope(values.chip)];
  const records: object[] = [];
  let status = 0;
  for (const path of paths) {
    let chip, lines;
    try {
      chip = openChip(path);
      lines = chip.lines();
    } catch (error) {
      reportChip(path, error);
      status = 1;
      continue;
    } finally {
      chip?.close();
    }
    const { info } = chip;
    if (values.json) {
      records.push(...lines.map((line) => lineForJson(info, line)));
    } else {
      const rows = lines.map(
        (line) => `\tline ${`${line.offset}`.padStart(3)}:\t${describeLine(line, values)}`,
      );
      print([`${safe(info.name)} - ${info.lineCount} lines:`, ...rows].join('\n'));
    }
  }
  if (values.json) print(toJson(records));
  if (paths.length === 0) explainNoChips();
  return status;
}

function listNamed(ids: string[], values: ScopeValues): number {
  let status = 0;
  const search = searchLines(ids, values, (path, error) => {
    reportChip(path, error);
    status = 1;
  });
  if (values.json) {
    print(toJson(search.matches.map(({ chip, info }) => lineForJson(chip.info, info))));
  } else {
    for (const { chip, info } of search.matches) {
      print(`${safe(chip.info.name)} ${info.offset}\t${describeLine(info, values)}`);
    }
  }
  const failure = searchFailure(ids, search, values);
  if (failure) throw failure;
  return search.matches.length === ids.length ? status : 1;
}

export const command: CommandSpec<ScopeValues> = {
  operands: '[line]...',
  description: 'Show the settings and holders of the given lines, or of all lines. No line is changed.',
  defaults: {},
  options: scopeOptions,
  run: (ids, values) => (ids.length === 0 ? listAll(values) : listNamed(ids, values)),
};
