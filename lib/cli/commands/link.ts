import { lstatSync, mkdirSync, readlinkSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, orFail } from '../output/failure.js';
import type { CommandSpec } from '../parsing/command.js';
import { LIBGPIOD_TOOLS } from '../process/program.js';

/** A link that this command made, from this installation or from one that has since moved. */
function isOwn(path: string, program: string): boolean {
  const tail = (file: string): string => file.split('/').slice(-3).join('/');
  return lstatSync(path).isSymbolicLink() && tail(readlinkSync(path)) === tail(program);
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
    const program = realpathSync(process.argv[1]);
    const paths = LIBGPIOD_TOOLS.map((tool) => join(directory, tool));
    orFail(`unable to create links in '${directory}'`, () => {
      mkdirSync(directory, { recursive: true });
      const taken = paths.filter(
        (path) => lstatSync(path, { throwIfNoEntry: false }) && !isOwn(path, program),
      );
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
