// Properties of what the tools parse.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { signalNames } from '../../../lib/cli/commands/mon/vcd.js';
import { LEVELS, parseAssignment } from '../../../lib/cli/commands/set/operands.js';
import { complete, execute, splitWords } from '../../../lib/cli/commands/set/prompt-commands.js';
import { parseUnsigned } from '../../../lib/cli/finding/resolve.js';
import { Failure } from '../../../lib/cli/output/failure.js';
import { escapeControls, toJson } from '../../../lib/cli/output/print.js';
import { formatPeriod, parseDuration, parsePeriod } from '../../../lib/cli/parsing/period.js';
import { expandFormat, formatTimestamp } from '../../../lib/cli/reports/format.js';
import { inNaturalOrder } from '../../../lib/system/chip-paths.js';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 300 });
const text = fc.string({ unit: 'binary' });
const from = (...pieces) => fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(''));

test('a period is its digits times its unit, below 2^63 microseconds', () => {
  const units = [
    ['', 1000n],
    ['us', 1n],
    ['ms', 1000n],
    ['s', 10n ** 6n],
    ['m', 60n * 10n ** 6n],
  ];
  check(fc.bigInt(0n, 2n ** 64n), fc.nat(63), fc.constantFrom(...units), (wide, shift, [unit, factor]) => {
    const count = wide >> BigInt(shift);
    expect(parsePeriod(`${count}${unit}`)).toBe(count * factor < 2n ** 63n ? count * factor : undefined);
  });
  check(fc.integer({ min: 1, max: 2 ** 32 - 1 }), (us) => parsePeriod(formatPeriod(us)) === BigInt(us));
  expect(['', 'ms', '007', `${2n ** 63n - 1n}us`].map(parsePeriod)).toEqual([0n, 0n, 7000n, 2n ** 63n - 1n]);
  for (const bad of [
    '1.5s',
    '-1',
    '1ns',
    '10u',
    '1h',
    '100msx',
    '1 s',
    '1S',
    '0x10',
    '1\n',
    `${2n ** 63n}us`,
  ]) {
    expect(parsePeriod(bad), bad).toBeUndefined();
  }
  expect([2_000_000, 1_500_000, 1001].map(formatPeriod)).toEqual(['2s', '1500ms', '1001us']);
});

test('a duration is a period, or has a fraction, a larger unit or several parts', () => {
  check(
    fc.nat(),
    fc.constantFrom('', 'us', 'ms', 's', 'm'),
    (count, unit) => parseDuration(count + unit) === parsePeriod(count + unit),
  );
  check(fc.nat(10 ** 9), (ms) => parseDuration(`${(ms / 1000).toFixed(3)}s`) === BigInt(ms) * 1000n);
  expect(['.5s', '1h', '1.5m', '0.25ms', '1d', '1h30m', '2 min 5 s'].map(parseDuration)).toEqual([
    500_000n,
    3_600_000_000n,
    90_000_000n,
    250n,
    86_400_000_000n,
    5_400_000_000n,
    125_000_000n,
  ]);
  for (const bad of [
    '0.5',
    '1.s',
    '.s',
    'h',
    '1,5s',
    '-1h',
    '1h30',
    '30m1h',
    '1s1s',
    '1h ',
    '1e3s',
    '3000000000h',
  ])
    expect(parseDuration(bad), bad).toBeUndefined();
});

test('an offset is a decimal number that fits an int', () => {
  check(
    fc.nat(2 ** 31 - 1),
    fc.constantFrom('', '+', '00'),
    (offset, prefix) => parseUnsigned(prefix + offset) === offset,
  );
  expect(parseUnsigned('')).toBe(0);
  for (const name of ['2147483648', '-1', '1.0', '1e3', '0x1', '1 ', ' ', '+'])
    expect(parseUnsigned(name), name).toBeUndefined();
});

test('a format is expanded once, left to right, and unknown pairs are copied', () => {
  const pieces = [
    ['%%', '%'],
    ['%o', '%l'],
    ['%l', '$&'],
    ['%x', '%x'],
    ['%\n', '%\n'],
    ['o', 'o'],
    ['\\n', '\\n'],
    ['😀', '😀'],
  ];
  check(fc.array(fc.constantFrom(...pieces)), fc.constantFrom('', '%'), (parts, end) => {
    const [format, expected] = [0, 1].map((side) => parts.map((part) => part[side]).join('') + end);
    expect(expandFormat(format, { o: () => '%l', l: () => '$&' }, {})).toBe(expected);
  });
});

test('timestamps keep all nine digits', () => {
  check(
    fc.bigInt(0n, 2n ** 64n - 1n),
    (ns) => BigInt(formatTimestamp(ns, 'raw').replace(/\.(\d{9})$/, '$1')) === ns,
  );
  expect(formatTimestamp(1_700_000_000_000_000_042n, 'utc')).toBe('2023-11-14T22:13:20.000000042Z');
});

test('any name that get prints is a valid operand for set', () => {
  const ids = fc.oneof(text, from('"', '=', ' ', 'a')).filter((id) => !id.includes('"='));
  check(ids, fc.constantFrom(...LEVELS), (id, [word, value]) => {
    expect(parseAssignment(`"${id}"=${word}`)).toEqual({ id, value });
    if (!/^"|=/.test(id)) expect(parseAssignment(`${id}=${word}`)).toEqual({ id, value });
  });
  for (const [operand, shown] of [
    ['a', 'a'],
    ['a=ON', 'ON'],
    ['a=b=1', 'b=1'],
    ['"a=1', '"a=1'],
    ['a=', ''],
    ['a=constructor', 'constructor'],
  ]) {
    expect(() => parseAssignment(operand)).toThrow(`invalid line value: '${shown}'`);
  }
});

test('interactive words survive any spacing', () => {
  const word = fc.constantFrom('set', 'a=1', '"b c"', '"b  c"=on', 'x"y', '""');
  check(fc.array(word), fc.constantFrom(' ', '\t', '  '), (words, gap) => {
    expect(splitWords(gap + words.join(gap) + gap)).toEqual(words);
  });
});

test('an interactive command either works, or fails and changes nothing', async () => {
  const input = fc.tuple(
    fc.constantFrom('set ', 'toggle ', ' ', 'x'),
    from('a', '"b c"', '=', '1', '=1 ', '"', ' ', 'z'),
  );
  const property = fc.asyncProperty(input, async (parts) => {
    const readings = ['a', 'b c'].map((id) => ({ line: { id }, value: 0 }));
    let writes = 0;
    const lines = { readings, apply: () => writes++, toggle: () => writes++ };
    const outcome = await execute(parts.join(''), lines, {}).catch((error) => error);
    if (outcome === true) return void expect(writes).toBe(parts.join('').trim() === '' ? 0 : 1);
    expect(outcome).toBeInstanceOf(Failure);
    expect([writes, ...readings.map(({ value }) => value)]).toEqual([0, 0, 0]);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test('the prompt completes commands, ids and values', () => {
  const candidates = (input) => complete(input, ['LED', 'a b'])[0];
  expect(['s', 'get ', 'toggle "a ', 'set L', 'set LED=o', 'sleep '].map(candidates)).toEqual([
    ['set ', 'sleep '],
    ['LED ', '"a b" '],
    ['"a b" '],
    ['LED='],
    ['LED=on ', 'LED=off '],
    [],
  ]);
});

test('no name can put a control code on a terminal, or break JSON or VCD', () => {
  check(fc.array(fc.oneof(text, from('\x1b', '\x9b', '\n', '"', '$end', ' ', '_'))), (names) => {
    expect(escapeControls(names.join()) + toJson(names)).not.toMatch(/\p{Cc}/u);
    expect(JSON.parse(toJson(names))).toEqual(names);
    expect(new Set(signalNames(names).filter((name) => /^[A-Za-z_]\w*$/.test(name))).size).toBe(names.length);
  });
  expect(signalNames(['USER-LED', '3V3_EN', 'A-B', 'A_B'])).toEqual(['USER_LED', '_3V3_EN', 'A_B_', 'A_B']);
});

test('chip names sort by their numbers', () => {
  check(fc.uniqueArray(fc.nat(2000)), (numbers) => {
    const names = (list) => list.map((number) => `gpiochip${number}`);
    expect(inNaturalOrder(names(numbers))).toEqual(names(numbers.toSorted((a, b) => a - b)));
  });
});
