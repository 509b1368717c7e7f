import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { EdgeBuffer, requestLines } from '../../lib/index.js';
import { simulate } from '../../lib/sim.js';
import { startProgram, success, temporaryDirectory, tool } from '../support/process.js';
import { collect, use } from '../support/wait.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const board = (lines = ['A', 'B']) => use(simulate({ chips: [{ label: 'bench', lines }] })).chips[0];

/** Each line's changes, as "level@microseconds". */
async function played(vcd, cast?, lines = ['A', 'B']) {
  const chip = board(lines);
  const startNs = process.hrtime.bigint();
  await Promise.all([chip.replay(vcd, cast), vi.runAllTimersAsync()]);
  const describe = ({ level, timestampNs }) => `${level}@${Number(timestampNs - startNs) / 1000}`;
  return lines.map((_, offset) => chip.history(offset).map(describe).join(' '));
}

const HEADER = '$timescale 1 us $end\n$var wire 1 ! A $end\n$var wire 1 " B $end\n$enddefinitions $end\n';
const PLAIN = `${HEADER}#0 1!\n#1500 0! 1"\n#1502 0"\n#4000\n`;
const PLAIN_CHANGES = ['1@0 0@1500', '1@1500 0@1502'];

const VERILOG = `$date
  Mon Jan 1 2024
$end
$version Icarus Verilog $end
$timescale
  100ps
$end
$scope module top $end
$var reg 8 # bus [7:0] $end
$var real 1 $ volts $end
$var wire 1 ! A $end
$scope module dut $end
$var wire 1 ! A $end
$var wire 1 %% B $end
$var wire 1 & unused $end
$upscope $end
$upscope $end
$enddefinitions $end
$comment a #5 in a comment is no time $end
$dumpvars
bxxxxxxxx #
r0 $
1!
x%%
z&
$end
#15000000
b10100101 #
r3.3e-1 $
0!
b1 %%
#15020000
0%%
$dumpoff x! x%% $end
`;

test.each([
  ['several changes on a line', PLAIN],
  ['a Verilog simulator', VERILOG],
  ["sigrok-cli's first line", `META samplerate: 1000000\n${PLAIN}`],
  ['$dumpvars with no $end', PLAIN.replace('#0', '#0 $dumpvars')],
  ['a vector of one bit', PLAIN.replace(' B ', ' B [0:0] ')],
  ["VHDL's weak levels", PLAIN.replace('1!', 'U! H!').replace('0!', 'L!')],
  ['a byte-order mark and Windows line ends', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
  ['tabs, and old Macintosh line ends', PLAIN.replaceAll('\n', '\r').replaceAll(' ', '\t')],
  ['a Buffer', Buffer.from(`\ufeff${PLAIN}`)],
  ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le').swap16()],
  ['a comment in a code page', Buffer.from(`$comment 20 °C $end ${PLAIN}`, 'latin1')],
])('it plays a file with %s', async (_, vcd) => {
  expect(await played(vcd)).toEqual(PLAIN_CHANGES);
});

test.each([
  ['1 s', 2, 2_000_000],
  ['10ms', 3, 30_000],
  ['100 µs', 3, 300],
  ['41667 ps', 24_000, 1000.008],
  ['62.5 NS', 16, 1],
  ['1 fs', '10000000000000001000', 10_000_000_000],
])('a timescale of %s puts step %s at %d µs', async (timescale, step, us) => {
  expect((await played(`${HEADER.replace('1 us', timescale)}#${step} 1!`))[0]).toBe(`1@${us}`);
});

test('signals are given lines by name, scope or bit, and the rest are skipped', async () => {
  const vcd = `$timescale 1us $end $scope module top $end $var wire 1 a IR Toy IRRX $end $var wire 1 b data [3] $end
    $scope module left $end $var wire 1 c clk $end $upscope $end
    $scope module right $end $var wire 1 d clk $end $var wire 1 e D $end $upscope $end $upscope $end
    $enddefinitions $end #1 1a #2 1b #3 1c #4 1d #5 1e`;
  const cast = { 'IR Toy IRRX': 'A', 'data[3]': 1, 'top.right.clk': { chip: 'bench', offset: 2 } };
  expect(await played(vcd, cast, ['A', 'B', 'C', 'D'])).toEqual(['1@1', '1@2', '1@4', '']);
});

test('x keeps the level, z lets go, and the last levels outlast a bias', async () => {
  const chip = board();
  chip.pull('A', 1);
  await Promise.all([chip.replay(`${HEADER}#0 0! 0" #1 x! #2 z! #3 x!`), vi.runAllTimersAsync()]);
  const request = use(requestLines({ lines: 'B', direction: 'input', bias: 'pull-up' }));
  expect([chip.history('A').map(({ level }) => level), request.get('B')]).toEqual([[1, 0, 1], 0]);
});

test("in real time, events have the recording's spacing though the timers are late, and arrive before it resolves", async () => {
  vi.useRealTimers();
  const chip = board();
  const heard = collect(use(requestLines({ lines: ['A', 'B'], direction: 'input', edges: 'both' })), 'edge');
  const done = chip.replay(PLAIN.replace('#4000', ''));
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  await done;
  const sinceNs = heard.map(({ timestampNs }) => Number(timestampNs - heard[0].timestampNs));
  expect(sinceNs).toEqual([0, 1_500_000, 1_500_000, 1_502_000]);
});

test('it keeps the process alive until its last time, or until the simulation ends', async () => {
  vi.useRealTimers();
  const source = `import { simulate } from 'gpioline/sim';
    const simulation = simulate({ chips: [{ label: 'bench', lines: ['A', 'B'] }] });
    await simulation.chips[0].replay(${JSON.stringify(PLAIN)});
    const endless = simulation.chips[0].replay(${JSON.stringify(`${HEADER}#9999999999999999 1!`)});
    simulation.close();
    console.log(await endless, String(simulation.chips[0].history('B').length));`;
  expect(await startProgram(source).ended).toEqual(success('undefined 2\n'));
});

test('it plays what mon --vcd records', async () => {
  vi.useRealTimers();
  const path = `${temporaryDirectory()}/clock.vcd`;
  await tool(`--sim mon --num-events 2 --vcd ${path} CLOCK`);
  vi.useFakeTimers();
  const [changes] = await played(readFileSync(path), undefined, ['CLOCK']);
  const times = changes.split(' ').map((change) => Number(change.slice(2)));
  expect(times.at(-1) - times.at(-2)).toBe(250_000);
});

test.each([
  ['kept hyphens', ['USER-LED', '3V3_EN', 'P9_14__pwm_', 'USER_LED', 'gpiochip0_4']],
  ['made identifiers', ['USER_LED_', '_3V3_EN', 'P9_14__pwm_', 'USER_LED', 'gpiochip0_4']],
])('it finds the lines of a recording by a release that %s', async (_, names) => {
  const vcd = `$version gpioline $end\n$timescale 1 us $end\n$scope module gpio $end
    ${names.map((name, index) => `$var wire 1 a${'abcde'[index]} ${name} $end`).join('\n')}
    $upscope $end\n$enddefinitions $end\n#1\n1aa\n#2\n1ab\n$comment lost 3 events $end\n#3\n1ac\n#4\n1ad\n#5\n1ae\n#6\n`;
  const lines = ['USER-LED', '3V3_EN', 'P9_14 [pwm]', 'USER_LED', undefined];
  expect(await played(vcd, undefined, lines)).toEqual(['1@1', '1@2', '1@3', '1@4', '1@5']);
});

test.each([
  ['', /line 1 .*empty/],
  ['capture.vcd', 'pass its contents'],
  ['Time,Channel 0\n0,1', 'not a Value Change Dump'],
  [42, 'a string or a Buffer'],
  [Buffer.from(PLAIN, 'utf16le').toString(), 'UTF-16, pass it as a Buffer'],
  [Buffer.from(PLAIN.replace(' B ', ' Tür '), 'latin1'), /line 3 .*not UTF-8/],
  [PLAIN.replace('$timescale 1 us $end', ''), /line 4 .*no \$timescale/],
  [PLAIN.replace('1 us', '1 hour'), /line 1 .*"1 hour"/],
  [PLAIN.replace('A $end', 'A'), /line 2 .*no \$end/],
  [PLAIN.replace('1 " B', '1 B'), /line 3 .*needs a type, a width, a code and a name/],
  [PLAIN.replace('!', '!'.repeat(4097)), /line 2 .*a code has at most/],
  [PLAIN.replace(' B ', ' A '), /line 3 .*second signal is named "A"/],
  [PLAIN.replace('$enddefinitions $end', ''), /line 5 .*expected a declaration/],
  [`${PLAIN}#3999`, /line 9 .*time goes back/],
  [`${PLAIN}#5000.5`.replaceAll('\n', '\r\n'), /line 9 .*whole number/],
  [`${PLAIN}1?`.replaceAll('\n', '\r'), /line 9 .*code "\?"/],
  [`${PLAIN}2!`, /line 9 .*expected a time or a change/],
  [`${PLAIN}b10`, /line 9 .*cut short/],
  [`${PLAIN}$comment`, /line 9 .*cut short/],
  [`${PLAIN}${HEADER}`, /line 9 .*does not belong/],
  [`${'$scope module m $end '.repeat(250_001)}${PLAIN}`, 'the limit is 250000 signals and scopes'],
  [Buffer.allocUnsafe(128 * 2 ** 20 + 1), 'larger than the limit of 128 MiB'],
])('a bad file is refused before any line moves (%#)', async (vcd, message) => {
  const chip = board();
  await expect(chip.replay(vcd)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringMatching(message),
  });
  expect(chip.history('A')).toEqual([]);
});

test.each([
  [{ A: 'A', C: 'B' }, 'INVALID_ARGUMENT', 'no signal "C": its signals are "A", "A", "B", "unused"'],
  [{ A: 'A', bus: 'B' }, 'INVALID_ARGUMENT', /line 9 .*not a single bit/],
  [{ A: 'A', B: 0 }, 'INVALID_ARGUMENT', 'two signals'],
  [{ A: 'A', B: 'Z' }, 'LINE_NOT_FOUND', 'no line "Z"'],
  [{}, 'INVALID_ARGUMENT', 'signal: line'],
  [['A'], 'INVALID_ARGUMENT', 'signal: line'],
])('the lines %j are refused before any moves', async (cast, code, message) => {
  const chip = board();
  await expect(chip.replay(VERILOG, cast)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
  expect(chip.history('A')).toEqual([]);
});

test.each([
  [['C'], 'LINE_NOT_FOUND'],
  [['A', 'A'], 'LINE_AMBIGUOUS'],
])('it does not guess among the lines %j', async (lines, code) => {
  await expect(board(lines).replay(PLAIN)).rejects.toMatchObject({ code });
});

test('a mangled file is played or refused, and moves nothing if refused', async () => {
  const pieces = fc.oneof(
    fc.constantFrom('', ' ', '\n', '$end', '#', '$var', 'b', '9'.repeat(40), '\x1b'),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const edits = fc.array(fc.tuple(fc.nat(VERILOG.length), fc.nat(12), pieces), {
    minLength: 1,
    maxLength: 4,
  });
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(edits, async (list) => {
      const vcd = list.reduce(
        (text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut),
        VERILOG,
      );
      const simulation = simulate({ chips: [{ label: 'bench', lines: ['A', 'B'] }] });
      const outcome = simulation.chips[0].replay(vcd).catch((error) => error);
      simulation.close();
      const error = await outcome;
      outcomes.add(error?.name);
      if (!error) return;
      expect(error.message).toMatch(/^(line \d+ of|no signal of) the recording[^\p{Cc}]*$/u);
      expect(simulation.chips[0].history('A')).toEqual([]);
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(outcomes).toEqual(new Set([undefined, 'GpioError']));
});

test('a full path chooses a signal outside any scope, though its name recurs inside one', async () => {
  const vcd = `$timescale 1 us $end $var wire 1 ! clk $end $scope module top $end $var wire 1 " clk $end $upscope $end
    $enddefinitions $end #1 1! #2 1" #3`;
  expect(await played(vcd, { clk: 'A', 'top.clk': 'B' })).toEqual(['1@1', '1@2']);
});

test.each(['a listener', 'an iterator', 'readEdges'])(
  '%s loses no edge when thousands fall due at once',
  async (reader) => {
    vi.useRealTimers();
    const count = 20_000;
    const changes = Array.from({ length: count }, (_, i) => `#${i + 1} ${1 - (i % 2)}!\n`);
    const chip = board();
    const request = use(requestLines({ lines: 'A', direction: 'input', edges: 'both' }));
    const heard = reader === 'a listener' ? collect(request, 'edge') : [];
    const iterate = async () => {
      for await (const event of request.edges()) if (heard.push(event) + request.lostEvents === count) break;
    };
    const iterated = reader === 'an iterator' && iterate();
    const playing = chip.replay(HEADER + changes.join(''));
    const buffer = new EdgeBuffer();
    while (reader === 'readEdges' && request.readEdges(buffer, 100) > 0) heard.push(...buffer);
    await Promise.all([playing, iterated]);
    expect([heard.length, request.lostEvents]).toEqual([count, 0]);
    expect(heard.at(-1).timestampNs - heard[0].timestampNs).toBe(BigInt(count - 1) * 1000n);
  },
);
