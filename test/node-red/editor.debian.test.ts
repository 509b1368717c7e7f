// The dialogs, in Chromium. With GPIOLINE_SCREENSHOTS set to a folder, each one is also saved there as a picture.
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { device, input, output, SAVED_NODES, sensor, startNodeRed, VERSIONS } from '../support/node-red.js';
import { temporaryDirectory } from '../support/process.js';
import { GARAGE, startService } from '../support/service.js';
import { eventually } from '../support/wait.js';

const { newPage } = useBrowser();
const MARKUP = '<img/src=x/onerror=document.title=1>';

async function openEditor(red, logIn?) {
  const page = await newPage({ viewport: { width: 1300, height: 900 } });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  onTestFinished(() => expect(errors).toEqual([]));
  await page.goto(red.address);
  await logIn?.(page);
  await page.locator('#red-ui-loading-progress').waitFor({ state: 'hidden' });
  await page.locator('.red-ui-flow-node-group').first().waitFor();
  const field = (label) => page.locator('.gpioline').getByLabel(label);
  const dialogOpens = () => page.locator('#gpioline-hint').waitFor();
  return {
    page,
    field,
    async open(id) {
      await page.locator(`[id="${id}"] .red-ui-flow-node`).dblclick();
      await dialogOpens();
    },
    /** Drags a new node from the palette, and opens it. */
    async add(type, y) {
      const nodes = page.locator('.red-ui-flow-node-group');
      const countBefore = await nodes.count();
      await page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`).hover();
      await page.mouse.down();
      await page.mouse.move(700, y, { steps: 10 });
      await page.mouse.up();
      // The editor draws the new node a frame later. Until then, the node that was added before it still looks selected.
      await eventually(async () => expect(await nodes.count()).toBe(countBefore + 1));
      // Node-RED recognises a double click by the time between two presses, which a busy machine makes unreliable.
      await page.evaluate("RED.actions.invoke('core:edit-selected-node')");
      await dialogOpens();
    },
    pick: (value) => page.locator('#gpioline-choices').selectOption(value),
    hints: (text) =>
      eventually(async () => expect(await page.locator('#gpioline-hint').textContent()).toBe(text)),
    async photograph(name) {
      const folder = process.env.GPIOLINE_SCREENSHOTS;
      if (folder) await page.screenshot({ path: `${folder}/${name}.png`, animations: 'disabled' });
    },
    async done() {
      await page.locator('#node-dialog-ok').click();
      await page.locator('#red-ui-editor-shade').waitFor({ state: 'hidden' });
    },
    /** Resolves with the nodes of ours that the flow file then has. */
    async deploy() {
      await Promise.all([
        page.waitForResponse(/\/flows$/),
        page.locator('#red-ui-header-button-deploy').click(),
      ]);
      const flows = JSON.parse(readFileSync(`${red.folder}/flows.json`, 'utf8'));
      return flows.filter(({ type }) => type.startsWith('gpioline'));
    },
  };
}

describe.each(VERSIONS)('Node-RED %i', (version) => {
  test('each node is made from the palette, with a choice from the list, and works', async () => {
    const service = await startService(GARAGE);
    const env = { GPIOLINE_SIM: 'rpi5+bme280+ads1115', GPIOLINE_SOCKET: service.socket };
    const red = await startNodeRed([output('fan', 'GPIO4', { name: 'Fan' })], { version, env });
    const { page, field, add, pick, hints, photograph, done, deploy } = await openEditor(red);

    await add('gpioline in', 200);
    await page.locator('#node-input-pin').fill('4');
    await hints('GPIO4 – header pin 7, used by the node "Fan". This board is simulated.');
    await page.locator('#node-input-pin').fill('40');
    await field('Name').click();
    expect(await page.locator('#node-input-pin').getAttribute('class')).toContain('input-error');
    await pick('GPIO27');
    await field('Resistor').selectOption('up');
    await field('Active low').check();
    await field('Send the level').check();
    await photograph(`${version}-in`);
    await done();

    await add('gpioline out', 270);
    await pick('GPIO17');
    await field('Longest on').fill('10');
    await field('Name').click();
    expect(await field('Longest on').getAttribute('class')).toContain('input-error');
    await field('Longest on').fill('10m');
    await field('Name').fill('Heater');
    await photograph(`${version}-out`);
    await done();

    await add('gpioline out', 340);
    await field('Type').selectOption('pwm');
    await page.locator('#gpioline-choices option[value=GPIO17]').waitFor({ state: 'detached' });
    await pick('GPIO18');
    await field('Frequency').fill('2000');
    await photograph(`${version}-pwm`);
    await done();

    await add('gpioline sensor', 410);
    await pick('1-0076');
    await field('Channel').selectOption('humidity');
    await field('Read every').fill('10s');
    await photograph(`${version}-sensor`);
    await done();

    await add('gpioline device', 480);
    await pick('heater');
    await hints('heater – output on GPIO22. This service is simulated.');
    await photograph(`${version}-device`);
    await done();

    const [, ...saved] = await deploy();
    expect(saved).toMatchObject(SAVED_NODES);
    for (const { id } of saved)
      await page
        .locator(`[id="${id}"]`)
        .getByText(/^[\d.]+( %)? \(simulated\)$/)
        .waitFor();
    await photograph(`${version}-flow`);
  });

  test('saving the dialog of a moved node, or of one whose hardware is away, changes no meaning', async () => {
    const old = { bcm: undefined, activeLow: undefined };
    const red = await startNodeRed(
      [
        output('position', '11', { ...old, set: '', level: '0', out: 'out' }),
        output('variable', '${POSITION}', { ...old, set: true, level: '${LEVEL}', out: 'out' }),
        input('bounce', '13', { ...old, debounce: 0, intype: 'up' }),
        output('relay', '37', { ...old, set: true, level: '1', out: 'out' }),
        sensor('away', { sensor: 'dht22', channel: 'humidity' }),
      ],
      { version, env: { GPIOLINE_SIM: 'rpi5', POSITION: '15', LEVEL: '1' } },
    );
    const { page, field, open, done, deploy } = await openEditor(red);
    expect(await page.locator('#position .red-ui-flow-node-label').first().textContent()).toBe('GPIO17');
    for (const id of ['position', 'variable', 'bounce', 'relay', 'away']) {
      await open(id);
      await page.locator('#gpioline-choices option').first().waitFor();
      if (id === 'relay') await field('Active low').check();
      await done();
    }
    const saved = await deploy();
    expect(saved).toMatchObject([
      { pin: 'GPIO17', set: false, activeLow: false },
      { pin: '${POSITION}', set: true, level: '${LEVEL}' },
      { pin: 'GPIO27', debounce: '25', intype: 'up' },
      // The line still starts high, since it is now active-low and off.
      { pin: 'GPIO26', activeLow: true, set: true, level: '0' },
      { sensor: 'dht22', channel: 'humidity' },
    ]);
    expect(saved[1].bcm).toBeUndefined();
  });

  test('the names of lines, holders and devices stay text', async () => {
    const service = await startService(
      `devices:\n  heater: { type: output, line: GPIO22, label: "${MARKUP}" }`,
    );
    const file = `${temporaryDirectory()}/board.json`;
    writeFileSync(
      file,
      JSON.stringify({ chips: [{ label: '<b>chip', lines: ['<img src=x>', 'same', 'same', '7'] }] }),
    );
    const red = await startNodeRed(
      [
        input('line', '<img src=x>', { name: MARKUP }),
        output('missing', MARKUP),
        device('device', { device: 'heater', socket: service.socket }),
      ],
      { version, env: { GPIOLINE_SIM: file } },
    );
    const { page, open, done } = await openEditor(red);
    const lists = [];
    for (const id of ['line', 'device']) {
      await open(id);
      await page.locator('#gpioline-hint').getByText(MARKUP).waitFor();
      lists.push(
        await page.locator('#gpioline-choices option').evaluateAll((all) => all.map(({ value }) => value)),
      );
      expect(await page.locator('img[src^=x], .gpioline b').count()).toBe(0);
      await done();
    }
    expect(lists).toEqual([['<img src=x>', '<b>chip:1', '<b>chip:2', '<b>chip:3'], ['heater']]);
    await page
      .locator('#missing')
      .getByText(/^cannot find a line named "<img/)
      .waitFor();
    expect(await page.title()).not.toBe('1');
  });

  test("the lists are behind Node-RED's permissions", async () => {
    // This is bcrypt's hash of "password".
    const password = '$2a$08$zZWtXTja0fB1pzD4sHCMyOCMYz2Z6dNbM6tl8sJogENOMcxWV9DN.';
    const users = Object.entries({ admin: '*', reader: 'read', narrow: 'flows.read' }).map(
      ([username, permissions]) => ({ username, password, permissions }),
    );
    const settings = { adminAuth: { type: 'credentials', users }, httpAdminRoot: '/editor' };
    const red = await startNodeRed([input('line', '4')], {
      version,
      env: { GPIOLINE_SIM: 'rpi5' },
      settings,
    });
    const statusesFor = async (user?) => {
      const form = { ...user, client_id: 'node-red-admin', grant_type: 'password', scope: user?.permissions };
      const token =
        user && (await (await red.post('auth/token', { ...form, password: 'password' })).json()).access_token;
      const headers = user ? { Authorization: `Bearer ${token}` } : {};
      const paths = ['lines', 'pwm', 'sensors', 'devices', `devices?socket=${red.folder}/none`];
      return Promise.all(
        paths.map(async (path) => (await fetch(`${red.address}gpioline/${path}`, { headers })).status),
      );
    };
    expect(await Promise.all([...users, undefined].map(statusesFor))).toEqual([
      [200, 200, 200, 200, 200],
      [200, 200, 200, 200, 401],
      [401, 401, 401, 401, 401],
      [401, 401, 401, 401, 401],
    ]);

    const { open, hints } = await openEditor(red, async (page) => {
      await page.locator('#node-dialog-login-username').fill('admin');
      await page.locator('#node-dialog-login-password').fill('password');
      await page.keyboard.press('Enter');
      await page.locator('#node-dialog-login-password').waitFor({ state: 'detached' });
    });
    await open('line');
    await hints('GPIO4 – header pin 7, used by node line. This board is simulated.');
  });

  test('each node has help, and an example that the editor offers and that works', async () => {
    const service = await startService(GARAGE);
    const red = await startNodeRed([input('line', '4')], {
      version,
      board: 'rpi5+ds18b20',
      env: { GPIOLINE_SOCKET: service.socket },
    });
    const { page } = await openEditor(red);
    const library = async (path) =>
      (await fetch(`${red.address}library/examples/flows/gpioline/${path}`)).json();
    const examples = await Promise.all((await library('')).map(({ fn }) => library(fn)));
    for (const type of ['in', 'out', 'sensor', 'device'].map((each) => `gpioline ${each}`)) {
      expect(await page.evaluate((type) => globalThis.RED.nodes.getNodeHelp(type), type)).toContain(
        'message-properties',
      );
      expect(examples.flat().map((node) => node.type)).toContain(type);
    }

    await red.inside(({ simulation }) => simulation.sensor('ds18b20').set({ temperature: 30 }));
    await red.deploy(examples.flat());
    await red.shows('fan-by-temperature-fan', 'green', '1 (simulated)');
    await red.inside(({ simulation }) => simulation.sensor('ds18b20').fail());
    await red.send('fan-by-temperature-air', 0);
    await red.shows('fan-by-temperature-fan', 'green', '0 (simulated)');
    await red.hold(27, 0);
    await red.shows('button-and-led-led', 'green', '1 (simulated)');
    for (const id of ['relay-with-a-time-limit-on', 'device-of-a-service-pulse'])
      await red.post(`inject/${id}`, {});
    await red.shows('device-of-a-service-heater', 'green', '1 (simulated)');
    expect((await red.levelsOf(23)).slice(0, 2)).toEqual([1, 0]);
  });
});
