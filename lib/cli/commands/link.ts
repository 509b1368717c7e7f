import { lstatSync, mkdirSync, readlinkSync, realpathSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure, orFail } from '../output/failure.js';
import type { CommandSpec } from '../parsing/command.js';
import { LIBGPIOD_TOOLS } from '../process/program.js';

/** Whether the path is a link that this command made, even from an installation that has since moved. */
function isOwn(path: string): boolean {
  return (
    lstatSync(path).isSymbolicLink() && /dist\/cli\/(gpioline|libgpiod-tool)\.cjs$/.test(readlinkSync(path))
  );
}

function linkTarget(): string {
  const program = realpathSync(process.argv[1]);
  const launcher = join(dirname(program), 'libgpiod-tool.cjs');
  // A package manager may leave only the `bin` entry executable. The links then point to that instead.
  return statSync(launcher).mode & 0o100 ? launcher : program;
}

export const command: CommandSpec<object> = {
  operands: '<directory>',
  description: `Create links named ${LIBGPIOD_TOOLS.join(', ')} that run this program as those tools.`,
  defaults: {},
  options: [],
  notes: 'If any of the names is taken by something else, nothing is changed.',
  permute: true,

  run(operands) {
    if (operands.length !== 1) throw new Failure('exactly one directory must be specified');
    const [directory] = operands;
    const program = linkTarget();
    const paths = LIBGPIOD_TOOLS.map((tool) => join(directory, tool));
    orFail(`unable to create links in '${directory}'`, () => {
      mkdirSync(directory, { recursive: true });
      const taken = paths.filter((path) => lstatSync(path, { throwIfNoEntry: false }) && !isOwn(path));
      if (taken.length > 0) {
        const messages = taken.map((path) => `'${path}' exists and is not a link to gpioline`);
        throw new Failure(messages, 'nothing was changed; choose a directory that comes earlier in PATH');
      }
      for (const path of paths) {
        rmSync(path, { force: true });
        symlinkSync(program, path);
      }
    });
    return 0;
  },
};
