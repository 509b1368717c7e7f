// Seeded sequences of edges, readings, failures, commands, reloads and kills, judged by the simulator's wires.
import { expect, test, vi } from 'vitest';
import { simulate } from '../../lib/sim.js';
import { finished, pass, useFakeTimeBoard } from '../support/fake-time-board.js';
import { AIR, boardOf, PI_WITH_SENSORS, SOIL } from '../support/greenhouse.js';
import { expectApart, expectOnlyWithin, spansOf } from '../support/safety.js';
import { seeded } from '../support/service.js';
import { range } from '../support/wait.js';

const pi = useFakeTimeBoard();

const LINES = { fan: 4, up: 5, down: 6, trigger: 7, heater: 16, pump: 22, shut: 23, key: 24, water: 25 };
const [GAP_MS, TRAVEL_MS, MIN_OFF_MS, MAX_ON_MS, EXPIRE_MS, PULSE_MS] = [
  300, 4000, 5000, 20_000, 30_000, 200,
];
/** How long a hung sensor can go unnoticed: three reads, each of one period, the read's time limit and a timer's tick. */
const BLIND_MS = 31_003;
const STEPS = 150;
const FIRST_SEED = Number(process.env.GPIOLINE_SEED ?? 1);
const SEQUENCES = Number(process.env.GPIOLINE_SEQUENCES ?? 40);

/** `rewired` names the device that has another electrical setting, so that a reload opens it again. */
function fileOf(rewired?, target = 15) {
  const keys = (name, text) => `${name}: { ${text}${name === rewired ? ', bias: disabled' : ''} }`;
  return `${boardOf(
    keys('water', 'type: input, line: GPIO25'),
    keys('shut', 'type: input, line: GPIO23'),
    'key: { type: button, line: GPIO24, active_low: false, bias: disabled, on_click: [toggle vent, toggle pump], on_double: set fan=on pump=on vent=close }',
    `soil: { type: value, expire: ${EXPIRE_MS}ms }`,
    `air: { type: sensor, source: ${AIR}, every: 1s }`,
    `spare: { type: sensor, source: ${SOIL}, channel: voltage0, every: 1s }`,
    keys('fan', 'type: output, line: GPIO4, restore: true'),
    keys('pump', 'type: output, line: GPIO22, restore: true, only_while: [water=on, soil<40]'),
    keys(
      'heater',
      `type: thermostat, line: GPIO16, sensor: air, target: ${target}, min_on: 2s, min_off: ${MIN_OFF_MS}ms, max_on: ${MAX_ON_MS}ms, only_while: fan=on`,
    ),
    keys('vent', `type: cover, up: GPIO5, down: GPIO6, travel: ${TRAVEL_MS}ms, gap: ${GAP_MS}ms`),
    keys('door', `type: cover, trigger: GPIO7, pulse: ${PULSE_MS}ms, travel: 3s, closed: shut`),
  )}audit: audit.jsonl\n`;
}

const spans = (name) => spansOf(pi.changes(LINES[name]), pi.nowMs());

/** Computes a real vent's position from its motor's runs. The vent starts half open, and has limit switches. */
function truePosition() {
  const runs = [...spans('up').map((span) => [...span, 1]), ...spans('down').map((span) => [...span, -1])];
  return runs
    .sort(([a], [b]) => a - b)
    .reduce(
      (position, [from, to, way]) => Math.min(1, Math.max(0, position + (way * (to - from)) / TRAVEL_MS)),
      0.5,
    );
}

/** With `isDisturbed`, the time of day jumps and a sensor that nothing uses hangs, neither of which may change anything. */
async function run(seed, isDisturbed) {
  const random = seeded(seed);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const air = pi.simulation.sensor(AIR);
  const beganMs = pi.nowMs();
  /** The periods in which the soil was known to be dry, and those in which the air sensor may have had a reading. */
  const [dry, sighted] = [[], [[beganMs, Infinity]]];
  const end = (list, ms = pi.nowMs()) => list.length > 0 && (list.at(-1)[1] = Math.min(list.at(-1)[1], ms));
  const extend = (list, untilMs) =>
    list.at(-1)?.[1] >= pi.nowMs() ? (list.at(-1)[1] = untilMs) : list.push([pi.nowMs(), untilMs]);
  const send = (name, command) =>
    void pi.board
      .set(name, command, 'test')
      .catch(({ type, message }) =>
        expect(type, message).toMatch(/^(guarded|overtaken|wrong_position|stopping)$/),
      );
  const calmDisk = () => ((pi.disk.delayMs = 0), pass(400));
  let isAirBroken = false;

  const restart = async (isKill) => {
    pi.disk.isFrozen = isKill;
    const stopped = pi.board.stop('SIGTERM');
    end(dry);
    await calmDisk();
    await finished(stopped);
    pi.disk.isFrozen = false;
    if (isAirBroken) end(sighted);
    const moves = () => ['up', 'down', 'trigger', 'pump'].map((name) => spans(name).length);
    const before = moves();
    await pi.start();
    await pass(1000);
    expect(moves(), 'what has moved at a start').toEqual(before);
  };
  const steps = [
    () => pi.chip.hold(LINES.water, pick(0, 1, 1, 1)),
    () => pi.chip.hold(LINES.shut, pick(0, 1)),
    async () => {
      for (let clicks = pick(1, 2); clicks > 0; clicks--)
        for (const level of [1, 0]) await pi.hold(LINES.key, level, 50);
    },
    () => {
      const value = pick(10, 20, 39, 40);
      send('soil', { value });
      if (value < 40) extend(dry, pi.nowMs() + EXPIRE_MS);
      else end(dry);
    },
    () => [
      air.set({ temperature: pick(5, 5, 14.8, 15.2, 25) }),
      extend(sighted, Infinity),
      (isAirBroken = false),
    ],
    () =>
      random() < 0.3 && [
        air[pick('fail', 'hang')](),
        end(sighted, pi.nowMs() + BLIND_MS),
        (isAirBroken = true),
      ],
    () => send('pump', pick({ value: 1 }, { value: 'toggle' }, { value: 1, duration_ms: 3000 })),
    () => send('fan', { value: pick(1, 1, 1, 0) }),
    () =>
      send('heater', pick({ value: 1 }, { value: 1 }, { value: 'toggle' }, { target: 10 }, { target: 30 })),
    () => send('vent', { value: pick('open', 'close', 'stop', 'toggle', 0.3, 0.8) }),
    () => send('vent', { value: pick('open', 'close') }),
    () => send('door', { value: pick('open', 'close', 'stop', 'toggle') }),
    () => (pi.disk.delayMs = pick(0, 0, 5, 80)),
    () =>
      random() < 0.4 &&
      calmDisk().then(() =>
        pi.reload(fileOf(pick('water', 'shut', 'fan', 'pump', 'heater', 'vent', 'door', ''), pick(15, 16))),
      ),
    () => random() < 0.3 && restart(random() < 0.6),
  ];

  if (isDisturbed) pi.simulation.sensor(SOIL).hang();
  await pi.start(fileOf());
  for (const index of range(STEPS)) {
    await pick(...steps)();
    if (isDisturbed) vi.setSystemTime(Date.now() + (index % 2 ? 7e6 : -9e7));
    await pass(pick(0, 0, 1, 20, 250, 1000, 6000));
    const [heater, vent] = ['heater', 'vent'].map(pi.state);
    expect(heater.running, 'running').toBe(pi.chip.level(LINES.heater) === 1);
    if (heater.running) expect([heater.value, pi.state('air').value]).toEqual([1, expect.any(Number)]);
    if (vent.motion === 'stopped' && vent.value !== null)
      expect(Math.abs(vent.value - truePosition()), 'the error of the position').toBeLessThan(0.011);
  }
  await calmDisk();
  await pi.stop();

  expectOnlyWithin(spans('pump'), spans('water'), 'the pump without water');
  expectOnlyWithin(spans('pump'), dry, 'the pump on wet or unknown soil');
  expectOnlyWithin(spans('heater'), spans('fan'), 'the heater without its fan');
  expectOnlyWithin(spans('heater'), sighted, 'the heater with no reading');
  const [runs, pulses] = [spans('heater'), spans('trigger')];
  expectApart(runs, runs, MIN_OFF_MS, 'min_off');
  expect(
    runs.filter(([from, to]) => to - from > MAX_ON_MS),
    'max_on',
  ).toEqual([]);
  expectApart(spans('up'), spans('down'), GAP_MS, "the vent's gap");
  expectApart(pulses, pulses, PULSE_MS, "the opener's rest");
  expect(
    pulses.filter(([from, to]) => to - from > PULSE_MS),
    "the opener's pulse",
  ).toEqual([]);
  return Object.fromEntries(
    Object.keys(LINES).map((name) => [name, spans(name).map((span) => span.map((ms) => ms - beganMs))]),
  );
}

const totals = { pump: 0, heater: 0, up: 0, down: 0, trigger: 0 };

test.each(range(SEQUENCES, FIRST_SEED))(
  'sequence %d keeps every promise, and is the same with a jumping clock and a hung sensor',
  async (seed) => {
    const calm = await run(seed, false);
    pi.simulation.close();
    pi.simulation = simulate(PI_WITH_SENSORS);
    [[pi.chip], pi.disk.text] = [pi.simulation.chips, undefined];
    expect(await run(seed, true)).toEqual(calm);
    for (const name of Object.keys(totals)) totals[name] += calm[name].length;
  },
);

test('the sequences have switched everything often enough to prove something', () => {
  for (const [name, total] of Object.entries(totals)) expect(total, name).toBeGreaterThan(SEQUENCES);
});
