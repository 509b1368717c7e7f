import { BoardError, isUnanswered, type ErrorType } from '../../../api/errors.js';
import type { Transport } from '../../../api/transport.js';
import { parsePulse, parseSetting, parseTarget } from '../../../api/words.js';
import type { Destination } from '../../../client/open.js';
import { NoService, SocketTransport } from '../../../client/socket/socket-transport.js';
import { setTogether } from '../../../client/together.js';
import { didYouMean, nearMatches, show } from '../../../common/arguments.js';
import { BROKER_OPTIONS, transportFromOptions } from '../../finding/services.js';
import { Failure, report } from '../../output/failure.js';
import { printError, printHint } from '../../output/print.js';
import type { CommandSpec } from '../../parsing/command.js';
import { jsonOption, socketOption, type JsonValue } from '../../parsing/options.js';
import {
  changePrinter,
  JSON_PRINTER,
  printBoards,
  printHealth,
  printJson,
  printList,
  printReloaded,
  printValues,
} from './output.js';
import { set } from './set.js';

const REFUSED = 1;
const NO_ANSWER = 2;
const NO_BOARDS = 'the broker shows this user no boards under this prefix';

type Values = JsonValue & Destination & { strict?: boolean; newToken?: boolean };

/** A failure that still has a result, which `--json` prints in place of the error. */
class FailedResult extends BoardError {
  readonly result: unknown;

  constructor(type: ErrorType, message: string, result: unknown) {
    super(type, message);
    this.result = result;
  }
}

interface Verb {
  operands: string;
  help: string;
  count: [least: number, most: number];
  /** Returns the result that `--json` prints. Without `--json`, the verb prints its own output. */
  run(transport: Transport, operands: string[], values: Values): Promise<unknown>;
}

async function inOrder<Item, Result>(
  items: readonly Item[],
  act: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await act(item));
  return results;
}

function requireSocket(transport: Transport, what: string): SocketTransport {
  if (transport instanceof SocketTransport) return transport;
  throw new BoardError(
    'forbidden',
    `${what} needs the service's socket: run it on the board, without --broker`,
  );
}

const VERBS = new Map<string, Verb>(
  Object.entries({
    list: {
      operands: '',
      help: 'show the devices, or the bare lines that are held',
      count: [0, 0],
      async run(transport, _, { json }) {
        const devices = await transport.list();
        if (!json) printList(devices);
        if (devices.length === 0 && transport.namesBoards) printError(NO_BOARDS);
        return devices;
      },
    },
    get: {
      operands: '<name>...',
      help: 'print each value on a line',
      count: [1, Infinity],
      async run(transport, names, { json }) {
        const devices = await inOrder(names, (name) => transport.get(name));
        const offline = devices.find(({ value, stale }) => value === null && !stale);
        if (offline)
          throw new BoardError(
            'offline',
            offline.problem === undefined
              ? `the value of ${offline.name} is not known`
              : `${offline.name} is offline: ${offline.problem}`,
          );
        if (!json) printValues(devices);
        const stale = devices.find((device) => device.stale);
        if (stale)
          throw new FailedResult(
            'no_answer',
            `${stale.name.split('/')[0]} is not online, so that is only the last that was known`,
            devices,
          );
        return devices;
      },
    },
    set: {
      operands: '<name=value>...',
      help: 'set each to on, off or a number, or a cover to open, close or stop',
      count: [1, Infinity],
      run: (transport, operands) => set(transport, operands.map(parseSetting)),
    },
    toggle: {
      operands: '<name>...',
      help: 'turn off what is on, and on what is off',
      count: [1, Infinity],
      run: (transport, names) =>
        set(
          transport,
          names.map((name) => [name, { value: 'toggle' }]),
        ),
    },
    pulse: {
      operands: '<name> <period>',
      help: 'turn on now; the service turns it off after the period',
      count: [2, 2],
      run: (transport, [name, period]) => set(transport, [parsePulse(name, period)]),
    },
    target: {
      operands: '<name> <number>',
      help: "set a thermostat's target",
      count: [2, 2],
      run: (transport, [name, target]) => setTogether(transport, [parseTarget(name, target)], printError),
    },
    watch: {
      operands: '[name]...',
      help: 'print the present values, and then each change',
      count: [0, Infinity],
      run: (transport, names, { json }) => transport.watch(names, json ? JSON_PRINTER : changePrinter()),
    },
    release: {
      operands: '<name>...',
      help: 'write 0 to bare lines, and let go of them',
      count: [1, Infinity],
      async run(transport, names) {
        const devices = await inOrder(names, (name) => transport.get(name));
        return inOrder([...new Set(devices.map(({ name }) => name))], (name) => transport.release(name));
      },
    },
    health: {
      operands: '[board]...',
      help: 'show uptime, lost edges and what is in trouble',
      count: [0, Infinity],
      async run(transport, ids, { json, strict }) {
        const boards = await transport.boards(ids);
        if (!json) printHealth(boards);
        if (boards.length === 0) printError(NO_BOARDS);
        const result = transport.namesBoards
          ? boards.map(({ id, status, health }) => ({
              id,
              ...health,
              ...(status !== 'online' && { status }),
              stale: status !== 'online',
            }))
          : boards[0].health;
        const unwell = boards.filter(({ status, health }) => status !== 'online' || health?.status !== 'ok');
        if (!strict || (boards.length > 0 && unwell.length === 0)) return result;
        throw new FailedResult(
          'offline',
          `not healthy: ${unwell.map(({ id }) => id).join(', ') || 'there is no board'}`,
          result,
        );
      },
    },
    boards: {
      operands: '',
      help: 'show the boards on a broker, with their status and health',
      count: [0, 0],
      async run(transport, _, { json }) {
        const boards = await transport.boards();
        if (!json) printBoards(boards);
        if (boards.length === 0) printError(NO_BOARDS);
        return boards;
      },
    },
    reload: {
      operands: '',
      help: "read the service's board file again; unchanged devices are not touched",
      count: [0, 0],
      async run(transport, _, { json }) {
        const reloaded = await requireSocket(transport, 'a reload').reload();
        if (!json) printReloaded(reloaded);
        return reloaded;
      },
    },
    page: {
      operands: '',
      help: "print the page's address, and on a terminal its QR code",
      count: [0, 0],
      async run(transport, _, { json, newToken = false }) {
        const access = await requireSocket(transport, "the page's address").page(newToken);
        const { addressesOf, printPage, warnIfExposed } = await import('./page.js');
        if (!json) {
          printPage(access);
          warnIfExposed(access);
        }
        const addresses = addressesOf(access);
        return { address: addresses[0], addresses, token: access.token };
      },
    },
  } satisfies Record<string, Verb>),
);

function findVerb(name: string | undefined, operands: readonly string[]): Verb {
  const verb = VERBS.get(name ?? '');
  const known = [...VERBS.keys()];
  if (name === undefined) throw new Failure(`say what to do: ${known.join(', ')}`);
  if (!verb)
    throw new Failure(
      `unknown verb ${show(name)}${didYouMean(nearMatches(name, known)) || `; use ${known.join(', ')}`}`,
    );
  const [least, most] = verb.count;
  if (operands.length < least || operands.length > most || operands.includes(''))
    throw new Failure(`usage: gpioline ctl ${name} ${verb.operands}`.trim());
  return verb;
}

export const command: CommandSpec<Values> = {
  operands: `<${[...VERBS.keys()].join('|')}> [operand]...`,
  description:
    'Read and switch the devices of "gpioline serve", on this machine or through a broker. With no service running ' +
    'here, set, toggle and pulse start one in the background, which holds lines until they are released.',
  defaults: {},
  permute: true,
  takesNegativeNumbers: true,
  options: [
    jsonOption,
    {
      long: 'strict',
      help: 'with health: end with status 1 if a board is degraded or not online',
      apply: () => ({ strict: true }),
    },
    {
      long: 'new-token',
      help: 'with page: end the old address at once, and print the new one',
      apply: () => ({ newToken: true }),
    },
    socketOption,
    ...BROKER_OPTIONS,
  ],
  notes: `Verbs:
${[...VERBS].map(([name, { operands, help }]) => `  ${`${name} ${operands}`.padEnd(24)}${help}`).join('\n')}

The status is 0 if it was done, ${REFUSED} if it was refused, and ${NO_ANSWER} if no service or board answered.`,

  async run([name, ...operands], values) {
    const [verb, { json }] = [findVerb(name, operands), values];
    if (values.strict && name !== 'health') throw new Failure('--strict goes only with health');
    if (values.newToken && name !== 'page') throw new Failure('--new-token goes only with page');
    let transport: Transport | undefined;
    try {
      transport = await transportFromOptions(values);
      const result = await verb.run(transport, operands, values);
      if (json) printJson(result);
      return 0;
    } catch (error) {
      if (!(error instanceof BoardError)) throw error;
      // The JSON says `no_answer` even for a command that could not be sent.
      const type = isUnanswered(error) ? 'no_answer' : error.type;
      if (json)
        printJson(error instanceof FailedResult ? error.result : { error: { ...error.toJSON(), type } });
      report(error);
      if (error instanceof NoService && name !== 'reload' && name !== 'page')
        printHint('"gpioline ctl set" starts one; "gpioline get" reads a line that nothing holds');
      return isUnanswered(error) ? NO_ANSWER : REFUSED;
    } finally {
      await transport?.close();
    }
  },
};
