import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openChip } from '../../../lib/index.js';
import { DEFAULT_SETTINGS } from '../../../lib/lines/settings/settings.js';
import { packSettings } from '../../../lib/lines/v2/attributes.js';
import { simulate } from '../../../lib/sim.js';
import { AttributeId } from '../../../lib/uapi.js';
import { expectError, use } from '../../support/wait.js';

const common = {
  activeLow: fc.boolean(),
  bias: fc.constantFrom('as-is', 'disabled', 'pull-up', 'pull-down'),
};
const settings = fc.oneof(
  fc.record({
    ...common,
    direction: fc.constant('input'),
    edges: fc.constantFrom('none', 'rising', 'falling', 'both'),
    debounceUs: fc.constantFrom(0, 0, 1, 5000, 2 ** 32 - 1),
    eventClock: fc.constantFrom('monotonic', 'realtime'),
  }),
  fc.record({
    ...common,
    direction: fc.constant('output'),
    drive: fc.constantFrom('push-pull', 'open-drain', 'open-source'),
    value: fc.constantFrom(0, 1),
  }),
);
const manyLines = fc
  .array(settings, { minLength: 1, maxLength: 13, size: 'max' })
  .chain((kinds) => fc.array(fc.constantFrom(...kinds), { minLength: 1, maxLength: 64, size: 'max' }));

function slotsNeeded(lines) {
  const combinations = new Set(
    lines.map((line) => JSON.stringify({ ...line, value: 0, debounceUs: 0 }, Object.keys(DEFAULT_SETTINGS))),
  );
  const periods = new Set(lines.map(({ debounceUs }) => debounceUs).filter(Boolean));
  return combinations.size - 1 + periods.size + Number(lines.some(({ value }) => value));
}

test('settings take the fewest slots and come back from the kernel unchanged, or are refused', () => {
  const { chips } = use(simulate({ chips: [{ label: 'wide', lines: 64 }] }));
  const chip = use(openChip(0));
  const property = fc.property(manyLines, (lines) => {
    const config = lines.map((line, index) => ({ ...line, lines: 63 - index }));
    if (slotsNeeded(lines) > 10)
      return void expectError(() => chip.request(config), 'INVALID_ARGUMENT', 'slots');
    expect(packSettings(lines.map((line) => ({ ...DEFAULT_SETTINGS, ...line }))).attributes).toHaveLength(
      slotsNeeded(lines),
    );
    const request = chip.request(config);
    lines.forEach(({ value, ...line }, index) => {
      expect(chip.lineInfo(63 - index)).toMatchObject(line);
      expect(request.settings(63 - index)).toEqual({ ...line, value });
      if (line.drive === 'push-pull') expect(chips[0].level(63 - index)).toBe(value ^ line.activeLow);
    });
    request.close();
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test('turning debounce off sends an explicit 0, which hardware debounce needs', () => {
  const input = { ...DEFAULT_SETTINGS, direction: 'input' };
  const { attributes } = packSettings([input, input], [input, { ...input, debounceUs: 10 }]);
  expect(attributes).toEqual([{ id: AttributeId.DEBOUNCE, value: 0n, mask: 2n }]);
});
