// Applies the same random ioctls, valid and invalid, to the simulator and to gpio-sim.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBoard } from '../../lib/sim/custom-board.js';
import { SimChip } from '../../lib/sim/sim-chip.js';
import { SimSystem } from '../../lib/sim/sim-system.js';
import { linux } from '../../lib/system/linux.js';
import * as uapi from '../../lib/uapi.js';
import { gpioSim, interruptSettler, read } from '../support/kernel.js';
import { range } from '../support/wait.js';

const { AttributeId, LineFlag: F, lineEvent } = uapi;
const SEQUENCES = Number(process.env.GPIOLINE_SEQUENCES ?? 200);
const SEED = Number(process.env.GPIOLINE_SEED ?? 20261220);
const BANK = { label: 'twin', lines: ['A', 'B', undefined, 'D'] };
const OFFSETS = range(BANK.lines.length);
const LONGEST_DEBOUNCE_MS = 0.5;

const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 12 }, { arbitrary: rare, weight: 1 });
const anyOf = (...groups) =>
  fc.tuple(...groups.map((group) => fc.constantFrom(...group))).map((bits) => bits.reduce((a, b) => a | b));

const BOTH = F.EDGE_RISING | F.EDGE_FALLING;
const polarity = [0, F.ACTIVE_LOW];
const bias = [0, 0, F.BIAS_PULL_UP, F.BIAS_PULL_DOWN, F.BIAS_DISABLED];
const input = anyOf(
  [F.INPUT],
  polarity,
  bias,
  [BOTH, BOTH, F.EDGE_RISING, F.EDGE_FALLING, 0],
  [0, F.EVENT_CLOCK_REALTIME],
);
const valid = fc.oneof(
  input,
  input,
  anyOf([F.OUTPUT], polarity, bias, [0, F.OPEN_DRAIN, F.OPEN_SOURCE]),
  mostly(input, anyOf(polarity)),
);
const flags = mostly(
  valid,
  fc.tuple(valid, fc.nat(13)).map(([bits, stray]) => bits ^ (1 << stray)),
);
const bitmap = fc.bigInt(0n, 15n);
const attribute = fc.oneof(
  fc.record({ id: fc.constant(AttributeId.FLAGS), value: flags.map(BigInt), mask: bitmap }),
  fc.record({
    id: mostly(fc.constant(AttributeId.OUTPUT_VALUES), fc.constant(9)),
    value: bitmap,
    mask: bitmap,
  }),
  fc.record({ id: fc.constant(AttributeId.DEBOUNCE), value: fc.constantFrom(0n, 200n, 500n), mask: bitmap }),
);
const config = fc.record({
  flags,
  attributes: mostly(
    fc.array(attribute, { maxLength: 3 }),
    fc.array(attribute, { minLength: 10, maxLength: 11 }),
  ),
});
const offset = fc.constantFrom(...OFFSETS);
const anyOffset = fc.nat(OFFSETS.length);
const slot = fc.nat(3);
const step = (kind, fields, weight) => ({
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }),
  weight,
});
const request = step(
  'request',
  {
    offsets: mostly(
      fc.uniqueArray(offset, { minLength: 1, maxLength: 3 }),
      fc.array(anyOffset, { maxLength: 4 }),
    ),
    consumer: fc.constantFrom('', 'app', 'x'.repeat(40)),
    config,
    eventBufferSize: mostly(fc.constantFrom(0, 2, 3, 5000), fc.constant(1)),
  },
  3,
);
const anyStep = fc.oneof(
  request,
  step('reconfigure', { slot, config }, 4),
  step('get', { slot, mask: bitmap }, 1),
  step('set', { slot, bits: bitmap, mask: bitmap }, 4),
  step('flip', { offset, times: fc.integer({ min: 1, max: 3 }) }, 8),
  step('read', { slot, bytes: fc.constantFrom(47, 48, 100, 4800) }, 2),
  step('close', { slot }, 1),
  step('watch', { offset: anyOffset }, 2),
  step('unwatch', { offset: anyOffset }, 1),
);
const sequence = fc.tuple(
  request.arbitrary,
  fc.array(anyStep, { minLength: 10, maxLength: 30, size: 'max' }),
);

function readEvents(descriptor, bytes) {
  const memory = Buffer.alloc(bytes);
  return range(descriptor.read(memory) / lineEvent.size).map((i) => {
    const { timestamp_ns: time, ...words } = lineEvent.offsets;
    const fields = Object.entries(words).map(([name, at]) => [
      name,
      memory.readUInt32LE(i * lineEvent.size + at),
    ]);
    return {
      ...Object.fromEntries(fields),
      realtime: memory.readBigUInt64LE(i * lineEvent.size + time) > 10n ** 18n,
    };
  });
}

/** One of the two kernels, with what is open on it. */
class Side {
  held = [];

  constructor(system, controls) {
    this.controls = controls;
    this.chip = system.open(controls.path);
  }

  apply({ kind, slot, ...given }) {
    const request = this.held[slot % this.held.length];
    const calls = {
      request: () =>
        void this.held.push({ offsets: given.offsets, descriptor: uapi.getLine(this.chip, given) }),
      reconfigure: () => uapi.setLineConfig(request.descriptor, given.config),
      get: () => uapi.getLineValues(request.descriptor, given.mask),
      set: () => uapi.setLineValues(request.descriptor, given.bits, given.mask),
      read: () => readEvents(request.descriptor, given.bytes),
      close: () => this.held.splice(this.held.indexOf(request), 1)[0].descriptor.close(),
      watch: () => uapi.watchLineInfo(this.chip, given.offset),
      unwatch: () => uapi.unwatchLineInfo(this.chip, given.offset),
    };
    try {
      return { result: calls[kind]() };
    } catch (error) {
      if (!error.syscall) throw error;
      return { errno: error.code };
    }
  }

  values() {
    return this.held.map(({ descriptor }) => uapi.getLineValues(descriptor, 15n)).join();
  }

  state() {
    return JSON.stringify({
      values: this.values(),
      lines: OFFSETS.map((at) => ({ ...uapi.getLineInfo(this.chip, at), level: this.controls.level(at) })),
      changes: uapi.readInfoChanges(this.chip).map(({ type, info }) => ({ type, info })),
    });
  }

  close() {
    for (const descriptor of [this.chip, ...this.held.map((request) => request.descriptor)])
      descriptor.close();
  }
}

function compare(steps, seen) {
  const device = gpioSim([BANK]);
  const system = new SimSystem(toBoard({ chips: [BANK] }));
  const [real, simulated] = [
    new Side(linux, device.chips[0]),
    new Side(system, new SimChip(system.chips[0], system)),
  ];

  // Two changes that overlap would make the outcome a matter of timing, so each settles before the next.
  let settleInterrupts;
  const pull = (at, level) => {
    for (const { controls } of [real, simulated]) controls.pull(at, level);
    (settleInterrupts ??= interruptSettler())();
    system.wait([], LONGEST_DEBOUNCE_MS);
    const deadline = performance.now() + 10_000;
    // A debounced edge comes from a worker thread, which changes the value before it queues the event.
    const kernelIsBusy = () => real.values() !== simulated.values() || !read('/proc/loadavg').includes(' 1/');
    while (kernelIsBusy() && performance.now() < deadline);
  };

  // The deliberate difference: on gpio-sim a line that stops being driven keeps its level.
  const hideDifference = ({ slot, config }) =>
    real.held[slot % real.held.length].offsets.forEach((at, index) => {
      const own = config.attributes.find(
        ({ id, mask }) => id === AttributeId.FLAGS && mask & (1n << BigInt(index)),
      );
      const biased = Number(own?.value ?? config.flags) & (F.BIAS_PULL_UP | F.BIAS_PULL_DOWN);
      if (uapi.getLineInfo(real.chip, at).flags & F.OUTPUT) pull(at, real.controls.level(at));
      // A new bias would raise an edge while the edge settings are changing.
      else if (biased) pull(at, Number(biased === F.BIAS_PULL_UP));
    });

  const applyToBoth = (next) => {
    const outcome = real.apply(next);
    // A request or a reconfiguration starts new interrupt threads.
    if (next.kind === 'request' || next.kind === 'reconfigure') settleInterrupts = undefined;
    expect(simulated.apply(next)).toEqual(outcome);
    seen.add(`${next.kind} ${outcome.errno ?? 'ok'}`);
    if (next.kind === 'read' && outcome.result?.length > 0) seen.add('events');
  };

  try {
    for (const next of steps) {
      if (next.slot !== undefined && real.held.length === 0) continue;
      if (next.kind === 'reconfigure') hideDifference(next);
      if (next.kind !== 'flip') applyToBoth(next);
      for (let i = 0; i < next.times; i++) pull(next.offset, 1 - real.controls.pullOf(next.offset));
      // Hide the same difference as above, for an open-drain or open-source line that has just stopped driving.
      if (next.kind === 'set') for (const at of OFFSETS) real.controls.pull(at, real.controls.pullOf(at));
      const [expected, actual] = [real.state(), simulated.state()];
      if (actual !== expected) expect(JSON.parse(actual)).toEqual(JSON.parse(expected));
    }
    for (const slot of real.held.keys()) applyToBoth({ kind: 'read', slot, bytes: 4800 });
  } finally {
    real.close();
    system.close();
    device.close();
  }
}

test(`the simulator answers as gpio-sim does, over ${SEQUENCES} sequences`, { timeout: 0 }, () => {
  const seen = new Set();
  const property = fc.property(sequence, ([first, rest]) => compare([first, ...rest], seen));
  fc.assert(property, { seed: SEED, numRuns: SEQUENCES, includeErrorInReport: true });
  // The sequences must have reached the interesting cases.
  const wanted = [
    'events',
    'request EBUSY',
    'request EINVAL',
    'reconfigure ok',
    'reconfigure EINVAL',
    'set ok',
    'set EPERM',
  ];
  expect([...seen]).toEqual(expect.arrayContaining(wanted));
});
