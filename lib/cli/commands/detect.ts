import { chipPaths, openChip, type ChipInfo } from '../../lines/index.js';
import { chipNotFound, explainNoChips, findNode } from '../finding/chips.js';
import { orFail, report } from '../output/failure.js';
import { print, safe, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { jsonOption, type JsonValue } from '../parsing/options.js';

function describeChip(id: string): ChipInfo {
  const path = findNode(id);
  if (path === undefined) throw chipNotFound(id);
  const chip = orFail(`unable to open chip '${path}'`, () => openChip(path));
  chip.close();
  return chip.info;
}

export const command: CommandSpec<JsonValue> = {
  operands: '[chip]...',
  description: 'List the given GPIO chips, or all of them, with their labels and line counts.',
  defaults: {},
  options: [jsonOption],
  notes: 'A chip is a number (0), a device name (gpiochip0) or a path.',

  run(operands, { json }) {
    const ids = operands.length > 0 ? operands : [...chipPaths()];
    const found: ChipInfo[] = [];
    for (const id of ids) {
      try {
        const chip = describeChip(id);
        found.push(chip);
        if (!json) print(safe(`${chip.name} [${chip.label || 'unknown'}] (${chip.lineCount} lines)`));
      } catch (error) {
        report(error);
      }
    }
    if (json) print(toJson(found));
    if (ids.length === 0) explainNoChips();
    return found.length === ids.length ? 0 : 1;
  },
};
