import { NoAnswer, type BoardClient } from '../../../board/model/client.js';
import { Refusal } from '../../../board/model/refusal.js';
import { didYouMean, nearMatches, show } from '../../../common/arguments.js';
import { NoService } from '../../../http/client.js';
import { BROKER_OPTIONS, openClient, type ClientValues } from '../../finding/services.js';
import { Failure } from '../../output/failure.js';
import { escapeControls, printError, printHint } from '../../output/print.js';
import type { CommandSpec } from '../../parsing/command.js';
import { jsonOption, socketOption, type JsonValue } from '../../parsing/options.js';
import { eventPrinter, printBoards, printHealth, printJson, printList, printValues } from './ctl-output.js';
import { parseAssignment, parsePulse, set } from './ctl-set.js';

const REFUSED = 1;
const NO_ANSWER = 2;
const NO_BOARDS = 'the broker shows this user no boards under this prefix';

type Values = JsonValue & ClientValues;

/** It is printed, and the status is that of no answer. */
class Stale extends NoAnswer {
  readonly result: unknown;

  constructor(what: string, result: unknown) {
    super(`${what} is not online, so that is only the last that was known`);
    this.result = result;
  }
}

interface Verb {
  operands: string;
  help: string;
  count: [least: number, most: number];
  /** Gives what `--json` prints, and prints for people itself. */
  run(client: BoardClient, operands: string[], json: boolean): Promise<unknown>;
}

async function inOrder<Item, Result>(
  items: readonly Item[],
  act: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await act(item));
  return results;
}

const VERBS = new Map<string, Verb>(
  Object.entries({
    list: {
      operands: '',
      help: 'show the devices, or the bare lines that are held',
      count: [0, 0],
      async run(client, _, json) {
        const devices = await client.list();
        if (!json) printList(devices);
        if (devices.length === 0 && client.namesBoards) printError(NO_BOARDS);
        return devices;
      },
    },
    get: {
      operands: '<name>...',
      help: 'print each value on a line',
      count: [1, Infinity],
      async run(client, names, json) {
        const devices = await inOrder(names, (name) => client.get(name));
        const offline = devices.find(({ value, stale }) => value === null && !stale);
        if (offline) throw new Refusal('offline', `${offline.name} is offline: ${offline.problem}`);
        if (!json) printValues(devices);
        const stale = devices.find((device) => device.stale);
        if (stale) throw new Stale(stale.name.split('/')[0], devices);
        return devices;
      },
    },
    set: {
      operands: '<name=value>...',
      help: 'set outputs and dimmers, and return once they have moved',
      count: [1, Infinity],
      run: (client, operands) => set(client, operands.map(parseAssignment)),
    },
    pulse: {
      operands: '<name> <period>',
      help: 'turn on now; the service turns it off after the period',
      count: [2, 2],
      run: (client, [name, period]) => set(client, [parsePulse(name, period)]),
    },
    watch: {
      operands: '[name]...',
      help: 'print the present values, and then each change',
      count: [0, Infinity],
      run: (client, names, json) =>
        client.watch(
          names,
          json ? (event, data) => printJson(event ? { [event]: data } : data) : eventPrinter(),
        ),
    },
    release: {
      operands: '<name>...',
      help: 'write 0 to bare lines, and let go of them',
      count: [1, Infinity],
      async run(client, names) {
        const devices = await inOrder(names, (name) => client.get(name));
        return inOrder([...new Set(devices.map(({ name }) => name))], (name) => client.release(name));
      },
    },
    health: {
      operands: '[board]...',
      help: 'show uptime, lost edges and what is in trouble',
      count: [0, Infinity],
      async run(client, ids, json) {
        const boards = await client.boards(ids);
        if (!json) printHealth(boards);
        if (boards.length === 0) printError(NO_BOARDS);
        return client.namesBoards
          ? boards.map(({ id, status, health }) => ({
              id,
              ...health,
              ...(status !== 'online' && { status }),
              stale: status !== 'online',
            }))
          : boards[0].health;
      },
    },
    boards: {
      operands: '',
      help: 'show the boards on a broker, with their status and health',
      count: [0, 0],
      async run(client, _, json) {
        const boards = await client.boards();
        if (!json) printBoards(boards);
        if (boards.length === 0) printError(NO_BOARDS);
        return boards;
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
    'here, set and pulse start one in the background, which holds lines until they are released.',
  defaults: {},
  permute: true,
  options: [jsonOption, socketOption, ...BROKER_OPTIONS],
  notes: `Verbs:
${[...VERBS].map(([name, { operands, help }]) => `  ${`${name} ${operands}`.padEnd(23)}${help}`).join('\n')}

The status is 0 if it was done, ${REFUSED} if it was refused, and ${NO_ANSWER} if no service or board answered.`,

  async run([name, ...operands], { json = false, ...values }) {
    const verb = findVerb(name, operands);
    let client: BoardClient | undefined;
    try {
      client = await openClient(values);
      const result = await verb.run(client, operands, json);
      if (json) printJson(result);
      return 0;
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof NoAnswer)) throw error;
      const type = error instanceof Refusal ? error.type : 'no_answer';
      if (json)
        printJson(error instanceof Stale ? error.result : { error: { type, message: error.message } });
      printError(escapeControls(error.message));
      if (error instanceof NoService)
        printHint('"gpioline ctl set" starts one; "gpioline get" reads a line that nothing holds');
      return error instanceof Refusal ? REFUSED : NO_ANSWER;
    } finally {
      await client?.close();
    }
  },
};
