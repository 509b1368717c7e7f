// The HTTP routes that list this machine's lines, sensors and devices for the editor's dialogs. They request no line.
import { connect } from '../client/connect.js';
import { listSensors } from '../sensors/index.js';
import { isSimulated } from '../system/current.js';
import { lineChoices, pwmChoices } from './lines/choices.js';
import type { LineRegistry } from './lines/registry.js';
import type { Handler, Red, Request } from './parts/red.js';
import type { ChoiceList, Choices } from './saved/choices.js';

function sensorChoices(): Choices {
  const choices = listSensors().map(({ id, driver, channels }) => ({
    value: id,
    description: `${driver}: ${channels.map(({ name }) => name).join(', ')}`,
    spellings: [driver],
    channels,
  }));
  const none = 'The kernel has no sensors. To find out why, run "gpioline doctor".';
  return { choices, note: choices.length === 0 ? none : undefined };
}

async function deviceChoices({ query }: Request): Promise<Choices> {
  const client = await connect({ socket: (query.socket as string) || undefined });
  try {
    const [devices, { simulated }] = await Promise.all([client.list(), client.health()]);
    const choices = devices.map(({ name, type, label, line, problem }) => ({
      value: name,
      description: [label, line ? `${type} on ${line}` : type, problem].filter(Boolean).join(', '),
    }));
    return { choices, note: simulated ? 'This service is simulated.' : undefined };
  } finally {
    await client.close();
  }
}

function local({ choices, note }: Choices): Choices {
  return { choices, note: note ?? (isSimulated() ? 'This board is simulated.' : undefined) };
}

export function serveChoices(red: Red, lines: LineRegistry): void {
  const lists: Record<ChoiceList, (request: Request) => Choices | Promise<Choices>> = {
    lines: () => local(lineChoices(lines)),
    pwm: () => local(pwmChoices(lines)),
    sensors: () => local(sensorChoices()),
    devices: deviceChoices,
  };
  const [mayRead, mayDeploy] = ['gpioline.read', 'flows.write'].map((each) => red.auth.needsPermission(each));
  // Naming a socket makes Node-RED connect to it, so that needs the same permission as deploying a node that names it.
  const guard: Handler = (request, ...rest) => (request.query.socket ? mayDeploy : mayRead)(request, ...rest);

  for (const [name, list] of Object.entries(lists))
    red.httpAdmin.get(`/gpioline/${name}`, guard, (request, response) => {
      void new Promise<Choices>((resolve) => resolve(list(request)))
        .catch(({ message }: Error) => ({ choices: [], note: message }))
        .then((answer) => response.json(answer));
    });
}
