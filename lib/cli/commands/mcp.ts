import { AssistantBoard } from '../../board/assistant/board.js';
import { Policy } from '../../board/assistant/policy.js';
import { CLOSED_POLICY, ROLES, type PolicyOptions } from '../../board/assistant/policy-options.js';
import type * as ServerModule from '../../mcp/server.js';
import { Failure } from '../output/failure.js';
import { printError, printHint } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { oneOf } from '../parsing/options.js';
import { packageVersion } from '../process/program.js';
import { dieBySignal, nextEndingSignal } from '../process/signals.js';

const SDK = '@modelcontextprotocol/server';
const MAX_RATE = 1000;

async function loadServer(): Promise<typeof ServerModule> {
  try {
    return await import('../../mcp/server.js');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes(SDK)) throw error;
    throw new Failure(
      `this command needs the MCP SDK beside gpioline: npm install ${SDK} (with -g if gpioline is global)`,
    );
  }
}

function parseRate(text: string): number {
  const rate = /^\d+(\.\d+)?$/.test(text) ? Number(text) : 0;
  if (rate > 0 && rate <= MAX_RATE) return rate;
  throw new Failure(`invalid rate: ${text}; give a number above 0 and up to ${MAX_RATE}`);
}

export const command: CommandSpec<PolicyOptions> = {
  operands: '',
  description:
    'Serve the Model Context Protocol on stdin and stdout, for an AI assistant. By default nothing is allowed.',
  defaults: CLOSED_POLICY,
  options: [
    {
      long: 'allow',
      value: 'lines',
      help: 'allow these lines: names or chip:offset, with commas between; it may be repeated',
      apply: (list, { allow }) => ({ allow: [...allow, ...list.split(',')] }),
    },
    {
      long: 'allow-system-pins',
      help: "accept a Raspberry Pi's GPIO 0, 1, 2, 3, 14 and 15 in --allow",
      apply: () => ({ allowSystemPins: true }),
    },
    {
      long: 'role',
      value: 'role',
      help: 'what the client may do, viewer by default',
      ...oneOf('role', 'role', ROLES),
    },
    {
      long: 'rate',
      value: 'count',
      help: 'changes a second, 10 by default; a burst may be twice that',
      apply: (text) => ({ rate: parseRate(text) }),
    },
    {
      long: 'audit',
      value: 'file',
      help: 'append a JSON line for each change and refusal',
      apply: (audit) => ({ audit }),
    },
  ],

  async run(operands, options) {
    if (operands.length > 0)
      throw new Failure(`unexpected operand '${operands[0]}'; separate allowed lines with commas`);
    const { serve } = await loadServer();
    const board = new AssistantBoard(new Policy(options));
    board.policy.warnings.forEach(printError);
    printHint('waiting for an MCP client on stdin');

    const removeAll = (reason: string): void =>
      board.removeAll(reason).forEach(({ message }) => printError(message));
    // A crash restores the outputs too.
    process.on('exit', () => removeAll('server ended'));
    const signal = await Promise.race([nextEndingSignal(), serve(board, packageVersion())]);
    await board.inTurn(() => removeAll(signal ?? 'client disconnected'));
    return signal ? dieBySignal(signal) : 0;
  },
};
