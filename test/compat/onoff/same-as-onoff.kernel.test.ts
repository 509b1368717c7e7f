// The same calls go to the real onoff on one line and to ours on another.
import { existsSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { Gpio } from '../../../lib/onoff.js';
import { flip, gpioSim } from '../../support/kernel.js';
import { sysfsBases } from '../../support/onoff.js';
import { loadReal } from '../../support/real-packages.js';
import { eventually, use } from '../../support/wait.js';

const SEQUENCES = Number(process.env.GPIOLINE_SEQUENCES ?? 60);
const SEED = Number(process.env.GPIOLINE_SEED ?? 14);

let chip, base, sides;

/** A line for the calls, and one more whose edge shows that earlier edges have been delivered. */
function makeSide(Class, offset) {
  const marker = new Class(base + offset + 1, 'in', 'both');
  onTestFinished(() => marker.unexport());
  let onMark;
  marker.watch(() => onMark?.());
  const side = {
    offset,
    objects: [],
    heard: [],
    open: (...rest) => void side.objects.push(new Class(base + offset, ...rest)),
    async settle() {
      await new Promise((resolve) => {
        onMark = resolve;
        flip(chip, offset + 1);
      });
      await setImmediate();
    },
  };
  side.callbacks = ['a', 'b'].map((name) => (error, value) => side.heard.push([name, error, value]));
  return side;
}

beforeEach(() => {
  [chip] = use(gpioSim([{ label: 'twins', lines: 4 }])).chips;
  [base] = sysfsBases('twins');
  sides = [makeSide(loadReal('onoff').Gpio, 0), makeSide(Gpio, 2)];
});

async function outcome(action) {
  try {
    return { result: await action() };
  } catch ({ code }) {
    return { code };
  }
}

function codeOf(action) {
  try {
    return void action();
  } catch ({ code }) {
    return code;
  }
}

/**
 * Unexports every Gpio, and then calls its methods. onoff closes a descriptor here, so nothing may open
 * another in between.
 */
function unexportAll(side) {
  const objects = side.objects.splice(0);
  for (const gpio of objects) gpio.unwatchAll();
  const calls = (gpio) =>
    [
      () => gpio.readSync(),
      () => gpio.writeSync(1),
      () => gpio.direction(),
      () => gpio.setEdge('none'),
      () => gpio.unexport(),
    ].map(codeOf);
  return objects.flatMap((gpio, index) => [
    ...(index > 0 ? calls(gpio) : [codeOf(() => gpio.unexport())]),
    ...calls(gpio),
  ]);
}

async function onBoth(act, description) {
  const seen = [];
  for (const side of sides) {
    const result = await outcome(() => act(side));
    // onoff leaves a line exported when its constructor fails.
    const number = base + side.offset;
    if (side.objects.length === 0 && existsSync(`/sys/class/gpio/gpio${number}`))
      writeFileSync('/sys/class/gpio/unexport', `${number}`);
    await side.settle();
    const settings = side.objects.map((gpio) => [gpio.direction(), gpio.edge(), gpio.activeLow()]);
    const heard = side.heard.splice(0).sort();
    seen.push({ ...result, heard, settings, level: chip.level(side.offset) });
  }
  expect(seen[1], description).toEqual(seen[0]);
  return seen[0];
}

const of = fc.constantFrom;
const direction = of('in', 'in', 'in', 'in', 'out', 'high', 'low', 'up');
const edge = of('both', 'both', 'rising', 'falling', 'none', 'any');
const options = fc.record(
  { activeLow: of(true, false, 1), reconfigureDirection: of(true, false, 0) },
  { requiredKeys: [] },
);
const value = of(0, 1, 1, 1, true, '1', 2);
const step = (weight, name, ...values) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), fc.nat(1), ...values),
});
const opening = fc.oneof(
  step(3, 'open', direction, fc.option(edge, { nil: undefined }), options),
  step(1, 'open', direction, options),
);
const steps = fc.oneof(
  { weight: 1, arbitrary: opening },
  step(10, 'pull'),
  step(5, 'watch', fc.nat(1)),
  step(1, 'unwatch', fc.nat(2)),
  step(1, 'unwatchAll'),
  step(2, 'readSync'),
  step(1, 'read'),
  step(2, 'writeSync', value),
  step(1, 'write', value),
  step(2, 'setDirection', direction),
  step(3, 'setEdge', edge),
  step(2, 'setActiveLow', of(true, false, 1, undefined)),
);

function perform(side, [name, index, ...values]) {
  if (name === 'open') return side.objects.length < 2 ? side.open(...values) : undefined;
  if (name === 'pull') return chip.pull(side.offset, 1 - chip.pullOf(side.offset));
  const gpio = side.objects[index % side.objects.length];
  return gpio?.[name](...(/^(un)?watch$/.test(name) ? [side.callbacks[values[0]]] : values));
}

test('random calls and edges give the same results, errors, callbacks and levels', async () => {
  const seen = { codes: new Set(), callbacks: 0 };
  onTestFinished(() => sides.forEach(unexportAll));
  const sequences = fc.tuple(opening, fc.array(steps, { minLength: 25, maxLength: 25 }));
  for (const [first, rest] of fc.sample(sequences, { seed: SEED, numRuns: SEQUENCES })) {
    const done = [];
    for (const next of [first, ...rest]) {
      done.push(next);
      const { code, heard } = await onBoth((side) => perform(side, next), JSON.stringify(done));
      seen.codes.add(code);
      seen.callbacks += heard.length;
    }
    await onBoth(unexportAll, JSON.stringify(done));
  }
  expect([...seen.codes].sort()).toEqual(['EINVAL', 'EIO', 'EPERM', undefined]);
  expect(seen.callbacks).toBeGreaterThan(SEQUENCES);
}, 3_600_000);

test('a debounced glitch calls back once, with the level that it came back to', async () => {
  onTestFinished(() => sides.forEach(unexportAll));
  for (const side of sides) {
    side.open('in', 'both', { debounceTimeout: 50 });
    side.objects[0].watch(side.callbacks[0]);
    flip(chip, side.offset, 4);
    await eventually(() => expect(side.heard).toEqual([['a', null, 0]]));
  }
});
