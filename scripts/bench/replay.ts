// How the time and memory of `replay` grow with the recording.
import { execFileSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { printRow, quantile } from './measure.js';

const HEADER =
  '$timescale 1 ns $end\n$var wire 1 ! LED $end\n$var wire 1 " RELAY $end\n$enddefinitions $end\n';

/**
 * A program that prints the milliseconds to check a recording and to play it, the MiB by which its process grew, and
 * 1 if the recording was refused.
 */
const PLAYER = `const [chip] = require('gpioline/sim').simulate('demo').chips;
  const before = process.resourceUsage().maxRSS;
  const vcd = require('node:fs').readFileSync(process.argv[1]);
  const start = performance.now();
  const played = chip.replay(vcd).then(() => 0, () => 1);
  const checked = performance.now();
  played.then((refused) => console.log(JSON.stringify([checked - start, performance.now() - checked, (process.resourceUsage().maxRSS - before) / 1024, refused])));`;

/** Writes a VCD file whose changes are a nanosecond apart, so that playing it never waits. */
function writeRecording(path: string, megabytes: number): void {
  const fd = openSync(path, 'w');
  for (let size = writeSync(fd, HEADER), time = 0; size < megabytes * 1e6;) {
    const changes = Array.from({ length: 1000 }, () => `#${++time}\n${(time >> 1) & 1}${'!"'[time & 1]}\n`);
    size += writeSync(fd, changes.join(''));
  }
  closeSync(fd);
}

export function measureReplay(): void {
  const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  for (const megabytes of [1, 10, 100, 200]) {
    writeRecording(`${folder}/recording.vcd`, megabytes);
    const runs = Array.from({ length: 3 }, () => {
      const words = ['--input-type=commonjs', '--eval', PLAYER, `${folder}/recording.vcd`];
      return JSON.parse(execFileSync(process.execPath, words, { encoding: 'utf8' })) as number[];
    });
    const [checking, playing, memory, refused] = [0, 1, 2, 3].map((column) =>
      Math.round(
        quantile(
          runs.map((run) => run[column]),
          0.5,
        ),
      ),
    );
    const rest = refused ? 'refused' : `then ${playing} ms to play; ${memory} MiB of memory`;
    printRow(
      megabytes === 1 ? '`replay`, checking the file' : '',
      `${megabytes} MB`,
      `${checking} ms`,
      '',
      rest,
    );
  }
  rmSync(folder, { recursive: true });
}
