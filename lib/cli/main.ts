import { basename } from 'node:path';
import { didYouMean, nearMatches } from '../common/arguments.js';
import { COMMANDS, takeSimOption } from './command-table.js';
import { Failure, report } from './output/failure.js';
import { print } from './output/print.js';
import { parseArguments, printVersion } from './parsing/parse.js';
import { invokedAs, LIBGPIOD_TOOLS, setProgramName } from './process/program.js';

function printUsage(): void {
  const commands = [...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(12)}${summary}`);
  print(`Usage: gpioline [--sim[=<board>]] <command> [OPTIONS] [operand]...

Commands:
${commands.join('\n')}

Options:
  --sim[=<board>]  use the simulator, not real chips: demo (the default), rpi4 or rpi5
  -h, --help       show this help; after a command, show that command's
  -v, --version    show the version`);
}

async function runCommand(name: string, words: string[], findProgramName: () => string): Promise<number> {
  const entry = COMMANDS.get(name);
  if (!entry) {
    const advice = /^(demo|rpi\d)$/.test(name)
      ? `; for that board write --sim=${name}`
      : didYouMean(nearMatches(name.replace(/^gpio/, ''), COMMANDS.keys()));
    throw new Failure([`unknown command '${name}'${advice}`, 'try gpioline --help']);
  }
  setProgramName(findProgramName);
  const { command } = await entry.load();
  const { operands, values } = parseArguments(command, words);
  return command.run(operands, values);
}

async function dispatch(words: string[]): Promise<number> {
  const link = basename(process.argv[1]);
  if (LIBGPIOD_TOOLS.includes(link)) return runCommand(link.slice('gpio'.length), words, invokedAs);

  const [name, ...rest] = takeSimOption(words) as [string?, ...string[]];
  if (name === '__complete') return (await import('./complete.js')).printCompletions(rest);
  if (name === '-v' || name === '--version') printVersion();
  if (name === 'help' && rest.length > 0) return dispatch([rest[0], '--help']);
  if (name === undefined || ['-h', '--help', 'help'].includes(name)) {
    printUsage();
    return name === undefined ? 1 : 0;
  }
  return runCommand(name, rest, () => `gpioline ${name}`);
}

export async function main(_boards: readonly string[]): Promise<never> {
  let status = 1;
  try {
    status = await dispatch(process.argv.slice(2));
  } catch (error) {
    report(error);
  }
  // Output is already written, and the kernel releases the lines.
  process.exit(status);
}
