// `--help` and `--version`, which every command has.
import { basename } from 'node:path';
import { print } from '../output/print.js';
import { isLibgpiodTool, packageVersion, programName } from '../process/program.js';
import type { AnyCommand, OptionSpec } from './command.js';

const HELP_COLUMNS = 100;

/** Wraps text at spaces, and keeps its existing line breaks. */
function wrap(text: string, columns: number): string[] {
  return text.replace(new RegExp(`(?=.{${columns + 1}})(.{1,${columns}}) `, 'g'), '$1\n').split('\n');
}

function describeOptions(options: readonly OptionSpec<object>[]): string[] {
  const rows = options
    .toSorted((a, b) => (a.long < b.long ? -1 : 1))
    .map(({ short, long, value, help, choices }) => ({
      flags: `  ${short ? `-${short}, ` : ''}--${long}${value ? ` <${value}>` : ''}  `,
      text: choices ? `${help}: ${choices.join(', ')}` : help,
    }));
  const indent = Math.max(...rows.map(({ flags }) => flags.length));
  return rows.flatMap(({ flags, text }) =>
    wrap(text, HELP_COLUMNS - indent).map((line, index) => (index === 0 ? flags : '').padEnd(indent) + line),
  );
}

function printHelp({ operands, description, options, notes }: AnyCommand): never {
  const paragraphs = [
    `Usage: ${programName()} [OPTIONS] ${operands}`,
    wrap(description, HELP_COLUMNS).join('\n'),
    ['Options:', ...describeOptions(options)].join('\n'),
    ...(notes ? [notes] : []),
  ];
  print(paragraphs.join('\n\n'));
  process.exit(0);
}

export function printVersion(): never {
  // Scripts read the first number as libgpiod's version, and use it to choose between the 1.x and 2.x syntax.
  print(`${basename(programName())} v${isLibgpiodTool ? '2.3' : packageVersion()} (libgpiod v2.3)`);
  print(
    `Part of gpioline ${packageVersion()}, under the MIT licence. It follows libgpiod's tools and has none of their code.`,
  );
  process.exit(0);
}

/** The command with `--help` and `--version` among its options. */
export function withHelp(spec: AnyCommand): AnyCommand {
  const complete: AnyCommand = {
    ...spec,
    options: [
      ...spec.options,
      { long: 'help', short: 'h', help: 'show this help', apply: () => printHelp(complete) },
      { long: 'version', short: 'v', help: 'show the version', apply: printVersion },
    ],
  };
  return complete;
}
