// Guards, actions and the types that work by themselves, as people type them.
import { writeFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { describe } from '../../../lib/board/description.js';
import { readBoardFile } from '../../../lib/board/file/board-file.js';
import { simulate } from '../../../lib/sim.js';
import { GREENHOUSE, PI_WITH_SENSORS } from '../../support/greenhouse.js';
import { temporaryDirectory } from '../../support/process.js';
import { use } from '../../support/wait.js';

beforeEach(() => void use(simulate(PI_WITH_SENSORS)));

function read(contents) {
  const path = `${temporaryDirectory()}/b.yaml`;
  writeFileSync(path, contents);
  return readBoardFile(path);
}

/** Reads a board file, and returns every setting that affects the running board. */
async function meaningOf(contents) {
  return (await read(contents)).devices.map((device) => ({
    ...describe(device),
    actions: Object.values(device.actions ?? {}).map((list) => list.map(({ commands }) => commands)),
    options: device.type.options(device.settings),
    tuning: device.type.tuning?.(device.settings),
  }));
}

function edited(from, to) {
  expect(GREENHOUSE).toContain(from);
  return GREENHOUSE.replace(from, to);
}

const withDevice = (device) => ['  frost:', `  ${device}\n  frost:`];

test.each([
  ['target: 8', 'target: 8.0°C'],
  ['target: 8', 'target: +8 ºC'],
  ['target: 8', 'target: "8 c"'],
  ['target: 8', 'target: 8°'],
  ['target: 8', 'target: 8℃'],
  ['soil<40', 'soil < 40'],
  ['soil<40', 'soil <40 %'],
  ['water=on', 'water = ON'],
  ['water=on', 'water=true'],
  ['on_click: toggle light', 'onClick: [ "Toggle  light" ]'],
  ['light=off vent=close', 'light = Off   vent= CLOSE'],
  ['porch 3m', 'porch 3 min'],
  ['channel: voltage0', 'channel: Voltage0'],
  ['every: 10s', 'every: 10s, channel: temperature, unit: C'],
])('%s may be written as %s', async (from, to) => {
  expect(await meaningOf(edited(from, to))).toEqual(await meaningOf(GREENHOUSE));
});

test.each([
  ['target: 8', 'target: 21,5', /^11:\d+: .*no key "5".*decimals with a point/],
  ['target: 8', 'target: "21,5"', /^11:\d+: target: write "21,5" with a point/],
  ['target: 8', 'target: 70F', /^11:\d+: "air" is in "°C", not in "F": 70 °F is 21.1 °C$/],
  ['hysteresis: 1', 'hysteresis: 2°F', /2 °F is 1.1 °C$/],
  ['id: greenhouse', '```yaml\nid: greenhouse', /^1:1: the lines of ``` were copied/],
  ['sensor: air', 'sensor: ds18b20', /takes the name of another device in this file/],
  ['toggle light', 'open vent', /write "open vent" as "set vent=open"/],
  ['[water=on, soil<40]', '{ water: on }', /takes text with no colon, as in water=on/],
  ['only_while', 'only_if', /our key is "only_while"/],
  ['label: Bench light', 'label: Light #2', /a # starts a comment/],
  ['target: 8', 'target: warm', /target: "warm" is not a number/],
  ['target: 8, ', '', /^11:3: the device "heater" needs the key target/],
  ['target: 8', 'target: 8, min: 10', /target must be from 10 to 40/],
  ['hysteresis: 1', 'hysteresis: -1', /hysteresis cannot be below 0/],
  ['max_on: 6h', 'max_on: 6h, min_on: 7h', /min_on is longer than max_on/],
  ['sensor: air', 'sensor: aire', /^11:\d+: there is no device named "aire"; did you mean "air"/],
  [
    'sensor: air',
    'sensor: water',
    /sensor must name a device that gives a reading, and "water" has the type input/,
  ],
  ['sensor: air', 'sensor: heater', /"heater" has the type thermostat/],
  ['soil<40', 'soil<40,5', /^9:\d+: "5" is not a condition: a comma ends a condition/],
  ['soil<40', 'soil<=40', /a guard has no <=/],
  ['soil<40', 'soil=40', /"soil" is a sensor, which is neither on nor off/],
  ['soil<40', 'air>50F', /50 °F is 10 °C/],
  ['soil<40', '10<soil<40', /several conditions/],
  ['water=on', 'water>0', /"water" is an input, which is on or off/],
  ['water=on', 'water=full', /write water=on or water=off, and not "full"/],
  ['down: GPIO6, ', 'down: GPIO6, closed: water, ', /closed cannot go with up and down/],
  ['vent=close', 'vent=40%', /with no %/],
  ['toggle light', 'pulse vent 1s', /vent stops by itself/],
  ['water=on', 'water', /"water" is not a condition/],
  ['water=on', 'pump=off', /"pump" cannot be guarded by itself/],
  ['water=on', 'soil>40', /soil<40 can never hold together with soil>40/],
  ['soil<40', 'water=off', /water=off can never hold together with water=on/],
  ['soil<40', 'vent>50', /vent>50 can never hold, since "vent" is from 0 to 1/],
  ['[water=on, soil<40]', 'water=on, soil<40', /no key "soil<40".*put a list between \[ and \]/],
  ['[water=on, soil<40]', '"water=on and soil<40"', /several conditions/],
  ['[water=on, soil<40]', '[]', /only_while is an empty list/],
  ['[water=on, soil<40]', '', /only_while must be one line of text/],
  [
    'devices:',
    'interlocks: [{ devices: [a, porch] }]\ndevices:\n  a: { type: output, line: GPIO7, only_while: porch=on }',
    /since the two are interlocked/,
  ],
  [
    ...withDevice(
      'a: { type: output, line: GPIO7, only_while: b=on }\n  b: { type: output, line: GPIO8, only_while: a=on }',
    ),
    /the guards of "a" wait for "b" in turn/,
  ],
  ['travel: 25s', 'travel: 25s, only_while: water=on', /the cover "vent" has no key "only_while"/],
  ['toggle light', 'toggle ligth', /^4:\d+: there is no device named "ligth"; did you mean "light"/],
  ['toggle light', 'toggle air', /air is a sensor, which cannot be set/],
  ['toggle light', 'togle light', /cannot start with "togle"; did you mean "toggle"/],
  ['toggle light', 'toggle', /"toggle" is not complete/],
  ['toggle light', 'toggle light, toggle porch', /no key "toggle porch".*put a list between/],
  ['toggle light', '"toggle light; toggle porch"', /write several actions as a list/],
  ['toggle light', 'target light 20', /light has no target/],
  ['toggle light', 'target heater 70F', /70 °F is 21.1 °C/],
  ['toggle light', 'target heater 70', /heater takes a target from 0 to 40 °C, not 70/],
  ['toggle light', 'pulse pump 1h', /pump may be on for at most 20m/],
  ['toggle light', 'pulse porch 3', /invalid period "3"/],
  ['vent=close', 'vent=on', /vent takes open, close, stop or a position from 0 to 1, not on/],
  ['vent=close', 'light=on', /"light" is given twice/],
  ['light=off', 'light=close', /light takes 0 or 1/],
  ['on_active', 'on_press', /our key is "on_active"/],
  ['label: Bench light', 'label: Bench, left', /no key "left".*text in quotes/],
  ['label: Bench light', 'name: Bench light', /our key is "label"/],
  ['as: light, label', 'as: lamp, label', /as must be one of light, fan, valve, lock/],
  ['unit: "%"', 'unit: %', /^8:\d+: .*put the text in quotes/],
  ['[[2.6, 0], [1.1, 100]]', '[[2,6, 0], [1,1, 100]]', /decimals have a point/],
  ['[1.1, 100]', '[2.6, 100]', /need different readings/],
  ['channel: voltage0, ', '', /needs a channel: one of voltage0, voltage1/],
  ['voltage0', 'voltage7', /has no channel "voltage7"/],
  ['every: 10s', 'unit: °F', /unit alone converts nothing: add calibrate, as in/],
  ['down: GPIO6', 'down: GPIO5', /already the line of "vent"/],
  ['down: GPIO6, ', '', /needs the key down/],
  ['up: GPIO5', 'trigger: GPIO5, closed: water', /down cannot go with trigger/],
  ['up: GPIO5, down: GPIO6', 'trigger: GPIO5, closed: light', /closed must name an input/],
  [
    ...withDevice('a: { type: output, line: GPIO7, pulse: 1s, initial: on }'),
    /every start would give a pulse/,
  ],
  [...withDevice('a: { type: servo, line: GPIO18, min_pulse: 3ms }'), /min_pulse must be below max_pulse/],
  [...withDevice('a: { type: counter, line: GPIO7, rate: { unit: kW } }'), /rate needs per/],
])('%s as %j is refused with its place and cause', async (from, to, message) => {
  const { extras } = await read(edited(from, to)).then(
    () => expect.unreachable('the file was taken'),
    (error) => error,
  );
  expect(extras.messages.map((each) => each.replace(/.*?b\.yaml:/, ''))).toEqual([
    expect.stringMatching(message),
  ]);
});

test.each([
  ['target: 8', 'target: 70', /heater: its target is 70 °C/],
  [
    ...withDevice('t: { type: value }\n  h: { type: thermostat, line: GPIO7, sensor: t, target: 5 }'),
    /give that an expire/,
  ],
  ['28-00075a1b2c01', '28-00075a1b2c02', /air: it has no reading until its sensor appears/],
  [
    ...withDevice(
      'shut: { type: input, line: GPIO7, class: garage_door }\n  door: { type: cover, trigger: GPIO8, travel: 9s, closed: shut }',
    ),
    /shows a 1 as open/,
  ],
])('%s as %j gets a warning', async (from, to, warning) => {
  expect((await read(edited(from, to))).warnings).toEqual([expect.stringMatching(warning)]);
});
