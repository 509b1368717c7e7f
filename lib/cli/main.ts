import { basename } from 'node:path';
import { didYouMean, nearMatches } from '../common/arguments.js';
import { COMMANDS, takeSimOption } from './command-table.js';
import { Failure, report } from './output/failure.js';
import { print } from './output/print.js';
import { getopt } from './parsing/getopt.js';
import { printVersion, withHelp } from './parsing/help.js';
import { invokedAs, isLibgpiodTool, setProcessTitle, setProgramName } from './process/program.js';
import { keepDebuggerClosed, keepIgnoringSignals } from './process/signals.js';

function printUsage(boards: readonly string[]): void {
  const commands = [...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(12)}${summary}`);
  print(`Usage: gpioline [--sim[=<board>]] <command> [OPTIONS] [operand]...

Commands:
${commands.join('\n')}

Options:
  --sim[=<board>]  use the simulator, not real chips: ${boards.join(', ')} or a JSON file; demo is the default.
                   A Pi takes add-ons, as in rpi5+ds18b20
  -h, --help       show this help; after a command, show that command's
  -v, --version    show the version`);
}

function unknownCommand(name: string, boards: readonly string[]): Failure {
  const advice =
    boards.includes(name) || name.endsWith('.json')
      ? `; for that board write --sim=${name}`
      : didYouMean(nearMatches(name.replace(/^gpio/, ''), COMMANDS.keys()));
  return new Failure([`unknown command '${name}'${advice}`, 'try gpioline --help']);
}

async function dispatch(words: string[], invoked: string, boards: readonly string[]): Promise<number> {
  const [name, ...rest] = isLibgpiodTool
    ? [basename(invoked).slice('gpio'.length), ...words]
    : (takeSimOption(words) as [string?, ...string[]]);
  if (name === '__complete') return (await import('./complete.js')).printCompletions(rest, boards);
  if (name === '-v' || name === '--version') printVersion();
  if (name === 'help' && rest.length > 0) return dispatch([rest[0], '--help'], invoked, boards);
  if (name === undefined || ['-h', '--help', 'help'].includes(name)) {
    printUsage(boards);
    return name === undefined ? 1 : 0;
  }

  const entry = COMMANDS.get(name);
  if (!entry) throw unknownCommand(name, boards);
  setProgramName(isLibgpiodTool ? invoked : `gpioline ${name}`);
  const { command } = await entry.load();
  const { operands, values } = getopt(withHelp(command), rest);
  return command.run(operands, values);
}

/** Runs the command line, and exits. `boards` are the names that `--sim` takes. */
export async function main(boards: readonly string[]): Promise<never> {
  keepDebuggerClosed();
  keepIgnoringSignals();
  const invoked = invokedAs();
  setProcessTitle(invoked);
  let status = 1;
  try {
    status = await dispatch(process.argv.slice(2), invoked, boards);
  } catch (error) {
    report(error);
  }
  // Exiting at once is safe: output was written synchronously, and the kernel releases the lines.
  process.exit(status);
}
