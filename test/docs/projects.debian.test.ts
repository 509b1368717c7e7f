// The manual's two projects, from their files to Home Assistant.
import { symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { startBoard, startBroker } from '../support/broker.js';
import { GREENHOUSE_WITH_PAGE, withoutPage } from '../support/greenhouse.js';
import { startHomeAssistant } from '../support/home-assistant.js';
import { codeBlock } from '../support/manual.js';
import { BIN, start, temporaryDirectory } from '../support/process.js';
import { eventually } from '../support/wait.js';

const block = (language, word) => codeBlock('projects', language, word);

async function setUp(id, sim) {
  const broker = await startBroker();
  const service = await startBoard(broker, {
    board: withoutPage(block('yaml', `id: ${id}`)),
    sim,
  });
  const home = await startHomeAssistant(broker, id);
  const events = await service.watch();
  const heard = (name, value) =>
    eventually(() => expect(events.findLast((each) => each.name === name)?.value).toBe(value));
  const click = async (name) => {
    for (const closed of [true, false])
      await service.press(name, closed).then(() => heard(name, Number(closed)));
  };
  return {
    service,
    home,
    click,
    platforms: Object.entries(home.components)
      .map(([name, { platform }]) => `${name} ${platform}`)
      .join(', '),
    shows: (key, state) => eventually(() => expect(home.stateOf(key)).toMatchObject(state)),
  };
}

test('the greenhouse heats, lights, and waters from cron only while it has water', async () => {
  expect(block('yaml', 'id: greenhouse')).toBe(GREENHOUSE_WITH_PAGE);
  const { service, click, platforms, shows } = await setUp('greenhouse', 'rpi5+ds18b20+ads1115');
  expect(platforms).toBe(
    'light light, switch event, motion binary_sensor, porch light, water binary_sensor, soil sensor, pump switch, air sensor, heater climate, vent cover, frost sensor',
  );
  const folder = temporaryDirectory();
  symlinkSync(BIN, `${folder}/gpioline`);
  const variables = [`PATH=${folder}:${dirname(process.execPath)}`, `GPIOLINE_SOCKET=${service.socket}`];
  const run = (script) => start('env', ['-i', ...variables, '/bin/sh', '-ec', script]).ended;
  const [water, ...airing] = [...block('crontab', 'pump').matchAll(/^(?:[\d*]+ ){5}(.*)/gm)].map(
    ([, job]) => job,
  );

  await shows('heater', { current: '21.5', action: 'idle' });
  expect(await run(water)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('only while water=on'),
  });
  await service.press('water', true);
  await eventually(async () => expect(await run(water)).toMatchObject({ status: 0 }));
  await shows('pump', { state: 'ON' });
  await service.press('water', false);
  await shows('pump', { state: 'OFF' });

  expect(await run(block('sh', 'ctl list'))).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(
      /soil +sensor +20 %\n.*heater +thermostat +GPIO16 +1, idle, current 21.5 °C, target 8 °C\n/s,
    ),
  });
  await shows('heater', { target: '10' });
  await run('gpioline ctl target heater 23');
  await shows('heater', { action: 'heating' });
  for (const [index, state] of ['opening', 'closing'].entries()) {
    expect(await run(airing[index])).toMatchObject({ status: 0 });
    await shows('vent', { state });
  }
  await click('switch');
  await shows('light', { state: 'ON' });
  await service.press('motion', true);
  await shows('porch', { state: 'ON' });
});

test("the house's switches work its lights, blind and door, and Home Assistant sees and works them too", async () => {
  const { service, home, click, platforms, shows } = await setUp('house', 'rpi5');
  expect(platforms).toMatch(
    /^hall light, stairs light, lounge light, blind cover, garage cover(, \w+_button event){4}$/,
  );
  await service.press('hall_switch', true);
  await click('stairs_button');
  await home.call('lounge', 'turn_on', { brightness: 102 });
  for (const light of ['hall', 'stairs', 'lounge']) await shows(light, { state: 'ON' });
  await service.press('lounge_button', true);
  for (const light of ['hall', 'stairs', 'lounge']) await shows(light, { state: 'OFF' });
  await service.press('lounge_button', false);
  await eventually(async () => expect(await service.value('lounge_button')).toBe(0));
  await click('lounge_button');
  await shows('lounge', { state: 'ON', brightness: '102.0' });

  await click('blind_button');
  await shows('blind', { state: 'opening' });
  await service.press('garage_shut', true);
  await shows('garage', { state: 'closed' });
  await click('garage_button');
  await shows('garage', { state: 'opening' });
});
