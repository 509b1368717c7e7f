import { existsSync } from 'node:fs';
import { hasType } from '../../api/errors.js';
import { SocketTransport } from '../../client/socket/socket-transport.js';
import { SYSTEM_SOCKET } from '../../http/socket-path.js';
import { BOARD_FILE } from '../../install/board.js';
import { planInstall, planRemoval } from '../../install/plan.js';
import type { Step } from '../../install/step.js';
import { requireSystemd } from '../../install/systemd.js';
import { isSimulated } from '../../system/current.js';
import { errnoOf } from '../../system/errno.js';
import { causeOf } from '../../system/files.js';
import { Failure } from '../output/failure.js';
import { escapeControls, print, printError } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { printPage } from './ctl/page.js';

interface Values {
  dryRun: boolean;
  force: boolean;
  remove: boolean;
}

function warn(message: string): void {
  printError(escapeControls(message));
}

function requireRealMachine(): void {
  if (isSimulated())
    throw new Failure('a simulated board cannot be installed: add --dry-run to see the steps');
  if (process.geteuid?.() !== 0)
    throw new Failure('this needs root: run it with sudo, or add --dry-run to see what it would do');
  requireSystemd();
}

async function carryOut(steps: readonly Step[], dryRun: boolean): Promise<void> {
  print(dryRun ? 'Without --dry-run, gpioline would:' : 'gpioline will:');
  for (const { text } of steps) print(`  - ${escapeControls(text)}`);
  if (dryRun) return;
  for (const step of steps) {
    try {
      await step.run();
    } catch (error) {
      throw errnoOf(error) ? new Failure(`cannot ${step.text}: ${causeOf(error)}`) : error;
    }
  }
}

async function showPage(): Promise<void> {
  try {
    printPage(await new SocketTransport(SYSTEM_SOCKET).page(false));
  } catch (error) {
    // The board is running, although the page still waits for its network address.
    if (!hasType(error, 'offline')) throw error;
    warn(`${(error as Error).message}; "gpioline ctl page" gives its address later`);
  }
}

async function install(path: string | undefined, { dryRun, force }: Values): Promise<void> {
  if (path === undefined && !existsSync(BOARD_FILE))
    throw new Failure(`name a board file, since there is no ${BOARD_FILE} yet`);
  const { steps, hasPage } = await planInstall(path ?? BOARD_FILE, force, warn);
  await carryOut(steps, dryRun);
  if (dryRun) return;
  print(`The service is running ${BOARD_FILE}. "gpioline ctl list" shows its devices.`);
  if (hasPage) await showPage();
  else print('For a page on your phone, add "page: { port: 8080, listen: 0.0.0.0 }" to the board file.');
}

async function remove({ dryRun, force }: Values): Promise<void> {
  const { steps, kept } = planRemoval(force);
  if (steps.length === 0) return print('The service is not installed.');
  await carryOut(steps, dryRun);
  if (!dryRun) print('The service is removed.');
  if (kept.length > 0) print(`These folders stay, with your board file and its state: ${kept.join(', ')}`);
}

export const command: CommandSpec<Values> = {
  operands: '[file]',
  description:
    'Set up the service under systemd, so that it runs a board file from every boot. It needs root, and lists its changes before it makes them. ' +
    'Run it again after upgrading gpioline or Node.js.',
  defaults: { dryRun: false, force: false, remove: false },
  permute: true,
  options: [
    { long: 'dry-run', help: 'only check the file and list the changes', apply: () => ({ dryRun: true }) },
    {
      long: 'force',
      help: 'replace installed files that differ, and keep each with ".old" added to its name',
      apply: () => ({ force: true }),
    },
    {
      long: 'remove',
      help: 'stop and remove the service, but keep the board file, the state and the logs',
      apply: () => ({ remove: true }),
    },
  ],
  notes: `The file is copied to ${BOARD_FILE}. With no file, that copy is used.`,

  async run([path, extra]: (string | undefined)[], values) {
    if (extra !== undefined) throw new Failure(`unexpected operand '${extra}'; a service has one board file`);
    if (values.remove && path !== undefined) throw new Failure('--remove takes no board file');
    if (!values.dryRun) requireRealMachine();
    await (values.remove ? remove(values) : install(path, values));
    return 0;
  },
};
