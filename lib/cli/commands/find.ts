import { resolveLines } from '../finding/resolve.js';
import { Failure } from '../output/failure.js';
import { print, safe, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { chipOption, jsonOption, strictOption, type ScopeValues } from '../parsing/options.js';

export const command: CommandSpec<ScopeValues> = {
  operands: '<name>',
  description: 'Print the chip and offset of the first line that has this name.',
  defaults: { byName: true },
  options: [
    { ...chipOption, help: 'look on this chip only (a number, name, path or label)' },
    strictOption,
    jsonOption,
  ],
  permute: true,

  run(names, values) {
    if (names.length !== 1) throw new Failure('exactly one GPIO line name must be specified');
    const [{ chip, info }] = resolveLines(names, values).lines;
    const { name } = chip.info;
    print(values.json ? toJson({ chip: name, offset: info.offset }) : `${safe(name)} ${info.offset}`);
    return 0;
  },
};
