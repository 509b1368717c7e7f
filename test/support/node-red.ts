// The real Node-RED with the packed package, both of which `need_node_red` in scripts/vm/common.sh has installed.
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { ROOT, start, temporaryDirectory } from './process.js';
import { eventually } from './wait.js';

/** Version 4 runs on the tests' own Node.js, and 5 on the newest LTS release. */
export const VERSIONS = [4, 5];
export const INSTALLED = process.env.GPIOLINE_NODE_RED;

/**
 * The nodes as the first release of the editor saved them. Every later release must read them, so the file
 * never changes.
 */
export const SAVED_NODES = JSON.parse(readFileSync(`${ROOT}/test/fixtures/node-red/saved-1.json`, 'utf8'));

const node = (type) => (id, fields) => ({ id, type, ...fields });
/** Like `node`, but its messages go to a probe unless `fields` has other wires. */
const sender = (type) => (id, fields) => ({ id, type, wires: [[`from-${id}`]], ...fields });

export const input = (id, pin, fields?) =>
  sender('gpioline in')(id, { pin, bcm: true, debounce: '0', ...fields });
export const output = (id, pin, fields?) =>
  node('gpioline out')(id, { pin, bcm: true, activeLow: false, ...fields });
export const sensor = sender('gpioline sensor');
export const device = sender('gpioline device');
/** A node that holds up a deploy or a stop until `finishClosing` is called. */
export const SLOW = { id: 'slow', type: 'slow to close' };
export const STARTS_OFF = { set: true, level: '0' };
export const STARTS_ON = { set: true, level: '1' };

/** Puts the nodes on a tab, with a probe for each sender and one behind a Catch node. */
function flowOf(nodes) {
  const probes = nodes.flatMap(({ wires }) => wires?.flat().filter((id) => id.startsWith('from-')) ?? []);
  const added = [
    { id: 'catch', type: 'catch', wires: [['caught']] },
    ...[...probes, 'caught'].map((id) => ({ id, type: 'probe' })),
  ];
  const placed = [...nodes, ...added].map((each, index) =>
    ['tab', 'subflow'].includes(each.type)
      ? each
      : { z: 'tab', x: 200, y: 40 + 60 * index, wires: [], ...each },
  );
  return [{ id: 'tab', type: 'tab', label: 'Flow' }, ...placed];
}

export function userFolder(flows) {
  if (!INSTALLED) throw new Error('this suite needs Node-RED: npm run test:service, or test:kernel');
  const folder = temporaryDirectory();
  symlinkSync(`${INSTALLED}/home/node_modules`, `${folder}/node_modules`);
  copyFileSync(`${INSTALLED}/home/package.json`, `${folder}/package.json`);
  mkdirSync(`${folder}/nodes`);
  copyFileSync(`${ROOT}/test/fixtures/node-red/probe.cjs`, `${folder}/nodes/probe.js`);
  writeFileSync(
    `${folder}/nodes/probe.html`,
    `<script>RED.nodes.registerType('probe', { category: 'common', color: '#ddd', inputs: 1, defaults: {} })</script>`,
  );
  writeFileSync(`${folder}/flows.json`, JSON.stringify(flows));
  return folder;
}

/**
 * Starts Node-RED, and waits for its flows to start. With `board`, it runs on that simulated board, which
 * `inside` can control.
 */
export async function startNodeRed(
  nodes,
  { version = 4, board, env, settings, folder = userFolder(flowOf(nodes)) } = {},
) {
  const all = {
    uiHost: '127.0.0.1',
    uiPort: 0,
    flowFile: 'flows.json',
    credentialSecret: false,
    runtimeState: { enabled: true },
    telemetry: { enabled: false },
    editorTheme: { tours: false, palette: { catalogues: [] } },
    probe: { board },
    ...settings,
  };
  writeFileSync(`${folder}/settings.js`, `module.exports = ${JSON.stringify(all)};`);
  const running = start(
    version === 4 ? process.execPath : process.env.GPIOLINE_NEWEST_NODE,
    [`${INSTALLED}/${version}/node_modules/node-red/red.js`, '--userDir', folder],
    { cwd: folder, env, stdio: ['pipe', 'pipe', 'pipe', 'ipc'], serialization: 'json' },
  );
  const [received, statuses, calls] = [{}, {}, []];
  let onDeployed;
  running.child.on('message', ({ to, message, statusOf, status, deployed, call, result, error }) => {
    if (to) (received[to] ??= []).push(message);
    else if (statusOf) (statuses[statusOf] ??= []).push(status);
    else if (deployed) onDeployed?.();
    else if (error) calls[call].reject(new Error(error));
    else calls[call].resolve(result);
  });
  for (const text of ['Started flows', 'running at']) await running.printed(text);
  const address = /running at (http\S+)/.exec(running.stdout)[1];
  const post = (path, body, headers?) =>
    fetch(address + path, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });

  /** Runs a function in Node-RED's process, with the arguments `{ RED, load, simulation, chip, kept }` and `values`. */
  const inside = (action, ...values) =>
    new Promise((resolve, reject) =>
      running.child.send({ call: calls.push({ resolve, reject }) - 1, source: `${action}`, values }),
    );
  const sentBy = (id) => (received[`from-${id}`] ??= []);
  const red = {
    folder,
    address,
    post,
    inside,
    sentBy,
    statusesOf: (id) => (statuses[id] ??= []),
    payloadsOf: (id) => sentBy(id).map(({ payload }) => payload),
    /** Lists the errors that the Catch node has received from one node. */
    caught: (id) =>
      (received.caught ?? []).filter(({ error }) => error.source.id === id).map(({ error }) => error),
    shows: (id, fill, text) =>
      eventually(() =>
        expect(statuses[id]?.at(-1), running.stdout).toMatchObject({
          fill,
          text: typeof text === 'string' ? text : expect.stringMatching(text),
        }),
      ),
    sends: (id, payloads) => eventually(() => expect(red.payloadsOf(id)).toEqual(payloads)),
    catches: (id, ...patterns) =>
      eventually(() =>
        expect(red.caught(id).map(({ message }) => message)).toEqual(
          patterns.map((each) => expect.stringMatching(each)),
        ),
      ),
    send: (id, ...payloads) =>
      inside(
        ({ RED }, id, payloads) => payloads.forEach((payload) => RED.nodes.getNode(id).receive({ payload })),
        id,
        payloads,
      ),
    /** Deploys the nodes, and resolves when the new flows have started or failed to start. */
    async deploy(next, type = 'full') {
      const deployed = new Promise((resolve) => (onDeployed = resolve));
      expect((await post('flows', flowOf(next), { 'Node-RED-Deployment-Type': type })).status).toBe(204);
      await deployed;
    },
    stop: (signal = 'SIGTERM') => (running.child.kill(signal), running.ended),
    finishClosing: () => inside(({ kept }) => kept.finishClosing()),
    hold: (gpio, level) => inside(({ chip }, ...words) => chip.hold(...words), gpio, level),
    pwmOf: (gpio) =>
      inside(({ simulation, load }, gpio) => simulation.pwm(load('gpioline/rpi').pwmChannel(gpio)), gpio),
    isHeld: (gpio) =>
      inside(({ load }, gpio) => {
        const chip = load('gpioline').openChip('pinctrl-rp1');
        const { used } = chip.lineInfo(gpio);
        chip.close();
        return used;
      }, gpio),
    levelsOf: (gpio) => inside(({ chip }, gpio) => chip.history(gpio).map(({ level }) => level), gpio),
  };
  return Object.assign(running, red);
}
