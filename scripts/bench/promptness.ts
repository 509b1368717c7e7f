// Measures two delays: of a pulse's end when the disk is slow, and of the first event after a tool's banner.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { SocketTransport } from '../../lib/client/socket/socket-transport.js';
import { requestLines } from '../../lib/index.js';
import type { GpioSimChip } from '../vm/gpio-sim.js';
import { interleave, printRow, printSamples, TRACING, type Samples } from './measure.js';
import { BIN, serveWords, stop } from './processes.js';

const PULSE_MS = 500;
const PULSES = 100;

/** The length of the first pulse in the kernel's GPIO trace. */
function pulseInTraceMs(): number {
  const writes = [
    ...readFileSync(`${TRACING}/trace`, 'utf8').matchAll(/ ([\d.]+): gpio_value: (\d+) set (\d)/g),
  ];
  const on = writes.find(([, , , level]) => level === '1');
  const off = writes.find((each) => on && each.index > on.index && each[2] === on[2]);
  return (Number(off?.[1]) - Number(on?.[1])) * 1000;
}

interface Pulser {
  /** Sends one pulse, and returns how late it ended, in milliseconds. */
  pulse: () => Promise<number>;
  end: () => Promise<void>;
}

async function startPulser(offset: number, isSlow: boolean): Promise<Pulser> {
  const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  writeFileSync(
    `${folder}/board.yaml`,
    `devices:
  door: { type: output, line: "bench:${offset}", pulse: ${PULSE_MS}ms }
  pump: { type: output, line: "bench:${offset + 1}", restore: true }
audit: audit.jsonl`,
  );
  const serve = [BIN, ...serveWords(folder)];
  const delay = [
    '-f',
    '--seccomp-bpf',
    '-o',
    '/dev/null',
    '-e',
    'trace=write',
    '-e',
    'inject=write:delay_enter=3s',
  ];
  const files = ['-P', `${folder}/audit.jsonl`, '-P', `${folder}/state.json.new`];
  const [program, ...words] = [...(isSlow ? ['strace', ...delay, ...files] : []), process.execPath, ...serve];
  const child = spawn(program, words, { stdio: ['ignore', 'pipe', 'inherit'] });
  await once(child.stdout, 'data');
  const client = new SocketTransport(`${folder}/s`);

  return {
    async pulse() {
      await client.set('pump', { value: 1 });
      writeFileSync(`${TRACING}/trace`, '');
      const sentAtMs = performance.now();
      await client.set('door', { value: 1 });
      if (isSlow && performance.now() - sentAtMs < 3000) throw new Error('the audit log was not delayed');
      // Switch the pump, so that the audit log and the state file are both being written when the pulse ends.
      await Promise.all([client.set('pump', { value: 0 }), sleep(PULSE_MS + 200)]);
      return pulseInTraceMs() - PULSE_MS;
    },
    async end() {
      process.kill((await client.boards())[0].health?.pid as number);
      await once(child, 'close');
      rmSync(folder, { recursive: true });
    },
  };
}

/** Times a pulse's end while strace delays the service's file writes. It needs a chip labelled "bench". */
export async function measureSlowDisk(): Promise<void> {
  const [quiet, slow] = [await startPulser(0, false), await startPulser(2, true)];
  writeFileSync(`${TRACING}/events/gpio/gpio_value/enable`, '1');
  const samples = await interleave(
    { quiet: quiet.pulse, 'both files delayed by 3 s': slow.pulse },
    PULSES,
    1,
  );
  writeFileSync(`${TRACING}/events/gpio/gpio_value/enable`, '0');
  printSamples(`A ${PULSE_MS} ms pulse's end, lateness`, 'ms', samples, {});
  printWorst(samples);
  await Promise.all([quiet.end(), slow.end()]);
}

function printWorst(samples: Samples): void {
  for (const [name, values] of Object.entries(samples))
    printRow('', `${name}, the worst of ${values.length}`, `${Math.max(...values).toFixed(2)} ms`, '', '');
}

/** Gives the milliseconds from `cause`, which comes `delayMs` after the banner, until the tool prints its event. */
async function timeFirstEvent(words: readonly string[], delayMs: number, cause: () => void): Promise<number> {
  const tool = spawn(process.execPath, [BIN, ...words], { stdio: ['ignore', 'pipe', 'inherit'] });
  await once(tool.stdout, 'data');
  if (delayMs > 0) await sleep(delayMs);
  cause();
  const startMs = performance.now();
  await once(tool.stdout, 'data');
  const tookMs = performance.now() - startMs;
  await stop(tool);
  return tookMs;
}

export async function measureBanners(chip: GpioSimChip): Promise<void> {
  const causes = {
    mon: () => chip.pull(0, 1 - chip.level(0)),
    notify: () => requestLines({ lines: 0, direction: 'input' }, { chip: chip.path }).close(),
  };
  for (const [name, cause] of Object.entries(causes)) {
    const words = [name, '--banner', '--chip', chip.path, '0'];
    const contenders = {
      'a second later': () => timeFirstEvent(words, 1000, cause),
      'at once': () => timeFirstEvent(words, 0, cause),
    };
    printSamples(`First event after \`${name} --banner\``, 'ms', await interleave(contenders, 21, 1), {
      'at once': ['a second later'],
    });
  }
}
