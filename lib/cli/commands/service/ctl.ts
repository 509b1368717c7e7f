import { Refusal } from '../../../board/model/refusal.js';
import { didYouMean, nearMatches, show } from '../../../common/arguments.js';
import { NoAnswer, NoService, SocketClient } from '../../../http/client.js';
import { Failure } from '../../output/failure.js';
import { escapeControls, print, printError, printHint, toJson } from '../../output/print.js';
import type { CommandSpec } from '../../parsing/command.js';
import { jsonOption, socketOption, type JsonValue } from '../../parsing/options.js';
import { eventPrinter, printHealth, printList } from './ctl-output.js';
import { parseAssignment, parsePulse, set } from './ctl-set.js';

const REFUSED = 1;
const NO_ANSWER = 2;

interface Values extends JsonValue {
  socket?: string;
}

interface Verb {
  operands: string;
  help: string;
  count: [least: number, most: number];
  /** Gives what `--json` prints, and prints for people itself. */
  run(client: SocketClient, operands: string[], json: boolean): Promise<unknown>;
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
        return devices;
      },
    },
    get: {
      operands: '<name>...',
      help: 'print each value on a line',
      count: [1, Infinity],
      async run(client, names, json) {
        const devices = await inOrder(names, (name) => client.get(name));
        const offline = devices.find(({ value }) => value === null);
        if (offline) throw new Refusal('offline', `${offline.name} is offline: ${offline.problem}`);
        if (!json) for (const { value } of devices) print(`${value}`);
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
          json ? (event, data) => print(toJson(event ? { [event]: data } : data)) : eventPrinter(),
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
      operands: '',
      help: 'show uptime, lost edges and what is in trouble',
      count: [0, 0],
      async run(client, _, json) {
        const health = await client.health();
        if (!json) printHealth(health);
        return health;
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
    'Read and switch the devices of "gpioline serve". With no service running, set and pulse start one in the ' +
    'background, which holds lines until they are released.',
  defaults: {},
  permute: true,
  options: [jsonOption, socketOption],
  notes: `Verbs:
${[...VERBS].map(([name, { operands, help }]) => `  ${`${name} ${operands}`.padEnd(23)}${help}`).join('\n')}

The status is 0 if it was done, ${REFUSED} if it was refused, and ${NO_ANSWER} if no service answered.`,

  async run([name, ...operands], { json = false, socket }) {
    const verb = findVerb(name, operands);
    try {
      const result = await verb.run(new SocketClient(socket), operands, json);
      if (json) print(toJson(result));
      return 0;
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof NoAnswer)) throw error;
      const type = error instanceof Refusal ? error.type : 'no_answer';
      if (json) print(toJson({ error: { type, message: error.message } }));
      printError(escapeControls(error.message));
      if (error instanceof NoService)
        printHint('"gpioline ctl set" starts one; "gpioline get" reads a line that nothing holds');
      return error instanceof Refusal ? REFUSED : NO_ANSWER;
    }
  },
};
