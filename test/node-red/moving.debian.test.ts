// The two fixtures are flow files as Node-RED 4.1 wrote them, after each node was set up in the dialog of that version of
// node-red-node-pi-gpio. Version 1 saved header positions, and version 2 saves BCM numbers.
import { copyFileSync, readFileSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { codeBlock } from '../support/manual.js';
import { startNodeRed, userFolder, VERSIONS } from '../support/node-red.js';
import { ROOT, shell, success, temporaryDirectory } from '../support/process.js';

describe.each(VERSIONS)('Node-RED %i', (version) => {
  test.each(['1.1.1', '2.0.3'])("a flow of the Pi nodes %s runs after the manual's command", async (form) => {
    const [home, folder] = [temporaryDirectory(), userFolder([])];
    const original = `${ROOT}/test/fixtures/node-red/pi-gpio-${form}.json`;
    symlinkSync(folder, `${home}/.node-red`);
    copyFileSync(original, `${folder}/flows.json`);
    expect(await shell(codeBlock('node-red', 'sh', 'sed'), { env: { HOME: home } }).ended).toEqual(
      success(''),
    );
    expect(readFileSync(`${folder}/flows.json.bak`)).toEqual(readFileSync(original));

    const red = await startNodeRed([], { version, board: 'rpi5', folder });
    const [, ...nodes] = JSON.parse(readFileSync(`${folder}/flows.json`, 'utf8'));
    const id = Object.fromEntries(nodes.map((node) => [node.name, node.id]));
    await red.shows(id.Lamp, 'green', '0 (simulated)');
    expect(await Promise.all([17, 26, 21].map(red.levelsOf))).toEqual([[], [1], []]);
    expect(red.stdout.match(/\w+(?=\] the Pi nodes started this output high)/g)).toEqual(['LED', 'Relay']);
    for (const [name, payload] of Object.entries({ LED: true, Relay: '0', Pump: 'true', Lamp: 37.5 }))
      await red.send(id[name], payload);
    expect(await Promise.all([17, 26, 21].map(red.levelsOf))).toEqual([[1], [1, 0], [1]]);
    expect(await red.pwmOf(18)).toMatchObject({ periodNs: 5_000_000, dutyNs: 1_875_000 });

    // The saved inputs have no wires, so they get probes now.
    const inputs = nodes.filter(({ type }) => type === 'gpioline in');
    await red.deploy(
      inputs.map((node) => ({ ...node, id: node.name, z: 'tab', wires: [[`from-${node.name}`]] })),
    );
    for (const name of ['Button', 'Door', 'Motion']) await red.shows(name, 'green', /^[01] /);
    for (const [gpio, level] of [
      [27, 0],
      [22, 1],
      [23, 1],
    ])
      await red.hold(gpio, level);
    await red.sends('Motion', [1]);
    expect(['Button', 'Door', 'Motion'].flatMap(red.sentBy)).toEqual([
      { topic: 'gpio/27', payload: 1 },
      { topic: 'gpio/27', payload: 0 },
      { topic: 'gpio/22', payload: 1 },
      { topic: 'gpio/23', payload: 1 },
    ]);

    const sets = await (
      await fetch(`${red.address}nodes`, { headers: { Accept: 'application/json' } })
    ).json();
    expect(
      sets
        .filter(({ module }) => /gpio/.test(module))
        .map(({ types, err }) => err ?? types.join())
        .sort(),
    ).toEqual([
      'gpioline in,gpioline out,gpioline sensor,gpioline device',
      'rpi-gpio in,rpi-gpio out,rpi-mouse,rpi-keyboard',
    ]);
  });
});
