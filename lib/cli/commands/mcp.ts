import type { Destination } from '../../client/open.js';
import { ignoringErrors } from '../../common/error.js';
import { OwnLines } from '../../mcp/lines/own-lines.js';
import { Safelist } from '../../mcp/lines/safelist.js';
import { Assistant } from '../../mcp/policy/assistant.js';
import { CLOSED_POLICY, ROLES, type PolicyOptions } from '../../mcp/policy/options.js';
import { Policy } from '../../mcp/policy/policy.js';
import { AllowedDevices } from '../../mcp/services/allowed.js';
import { ServiceDevices } from '../../mcp/services/service-devices.js';
import { currentSystem } from '../../system/current.js';
import { withPeer } from '../../system/peers.js';
import { BROKER_OPTIONS, transportFromOptions } from '../finding/services.js';
import { finishLog, warn } from '../output/background-log.js';
import { Failure } from '../output/failure.js';
import { escapeControls, printError, printHint } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { oneOf, socketOption } from '../parsing/options.js';
import { endWith } from '../process/ending.js';
import { packageVersion } from '../process/program.js';
import { nextEndingSignal, refuseToSuspend } from '../process/signals.js';

const MAX_RATE = 1000;

type Values = PolicyOptions & Destination;

function onOwnLines(values: Values): Assistant {
  // Load the simulator now, if it is wanted. Otherwise it would load in the middle of the first tool call.
  currentSystem();
  // The safelist is made before the policy opens the audit file, so that a mistake in --allow leaves no file behind.
  const [safelist, policy] = [new Safelist(values), new Policy(values, warn)];
  const lines = new OwnLines(safelist, policy);
  safelist.warnings.forEach(printError);
  // The exit event also fires after an uncaught exception, so a crash turns the outputs off too.
  process.on('exit', () => {
    for (const { message } of lines.removeAll('server ended')) printError(escapeControls(message));
    ignoringErrors(() => policy.audit.finishSync());
  });
  return new Assistant(policy, lines);
}

async function onServices(values: Values): Promise<Assistant> {
  if (values.allowSystemPins)
    throw new Failure("--allow-system-pins is for this machine's lines, not a service's devices");
  const transport = await transportFromOptions(values, warn);
  const [allowed, policy] = [
    new AllowedDevices(values.allow, transport.namesBoards),
    new Policy(values, warn),
  ];
  const devices = new ServiceDevices(transport, allowed, policy.audit);
  let told: string | undefined;
  devices.mirror.on('lost', (error) => {
    if (error.message !== told) warn(error.message);
    told = error.message;
  });
  return new Assistant(policy, devices);
}

function parseRate(text: string): number {
  const rate = /^\d+(\.\d+)?$/.test(text) ? Number(text) : 0;
  if (rate > 0 && rate <= MAX_RATE) return rate;
  throw new Failure(`invalid rate: ${text}; give a number above 0 and up to ${MAX_RATE}`);
}

export const command: CommandSpec<Values> = {
  operands: '',
  description:
    'Serve the Model Context Protocol on stdin and stdout, for an AI assistant. By default nothing is allowed.',
  defaults: CLOSED_POLICY,
  options: [
    {
      long: 'allow',
      value: 'lines',
      help: 'allow these lines: names or chip:offset, with commas between; it may be repeated. With --socket or --broker, devices: garage/door, shed/*',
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
    { ...socketOption, help: 'offer the devices of the service on this socket, in place of lines' },
    ...BROKER_OPTIONS,
  ],

  async run(operands, values) {
    if (operands.length > 0)
      throw new Failure(`unexpected operand '${operands[0]}'; separate allowed lines with commas`);
    const { serveMcp } = await withPeer(
      '@modelcontextprotocol/server',
      'this command needs the MCP SDK',
      () => import('../../mcp/server.js'),
    );
    const assistant =
      values.socket !== undefined || values.broker ? await onServices(values) : onOwnLines(values);
    printHint('waiting for an MCP client on stdin');
    refuseToSuspend(() =>
      warn('Ctrl-Z is ignored, since a suspended server could turn nothing off; Ctrl-C ends it'),
    );
    const signalled = nextEndingSignal();
    const serving = serveMcp(assistant, packageVersion(), warn);
    const signal = await Promise.race([signalled, serving.left]);
    for (const { message } of await assistant.end(signal ?? 'client disconnected')) warn(message);
    await Promise.all([serving.finish(), finishLog()]);
    return endWith(signal ?? 0);
  },
};
