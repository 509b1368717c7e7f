// The time from an edge to its listener.
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { openPin } from '../../lib/index.js';
import { socketReader } from '../../lib/system/readers.js';
import { lineEvent } from '../../lib/uapi.js';
import { listen, onOneCore, type Stimulus } from './edges.js';
import { interleave, printSamples, quantile, type Samples } from './measure.js';
import { FLOOR, listenBare, onoffLine } from './rivals.js';

/** With this many pulls, twenty samples lie beyond the 99th percentile. */
const PULLS_PER_ROUND = 2000;
const ROUNDS = 31;
const WARM_UP_ROUNDS = 5;

/** Starts calling the listener at each edge, and returns a function that releases the line. */
type Subscribe = (listener: () => void) => () => void;

/** Flips the line's pull repeatedly, and returns the microseconds from each flip to the listener. */
export async function latencies(pullFile: string, pulls: number, subscribe: Subscribe): Promise<number[]> {
  let arrived: ((at: number) => void) | undefined;
  const release = subscribe(() => arrived?.(performance.now()));
  const pull = openSync(pullFile, 'w');
  const times = [];
  // Wait before timing, because onoff reports the level once when it starts watching.
  await sleep(20);
  for (let i = 0; i < pulls; i++) {
    const arrival = new Promise<number>((resolve) => (arrived = resolve));
    const start = performance.now();
    writeSync(pull, i & 1 ? 'pull-down' : 'pull-up', 0);
    times.push(((await arrival) - start) * 1000);
    await nextTurn();
  }
  closeSync(pull);
  release();
  return times;
}

function subscribersTo(line: Stimulus): Record<string, Subscribe> {
  const { chip, offset } = line;
  return {
    'bare socket'(listener) {
      const fd = listenBare(chip, offset);
      const reader = socketReader(fd, Buffer.alloc(2 * lineEvent.size), {
        onData: listener,
        onError: console.error,
      });
      closeSync(fd);
      reader.setActive(true);
      reader.keepAlive(true);
      return () => reader.close();
    },
    onoff(listener) {
      const gpio = onoffLine(chip, offset, 'in', 'both');
      gpio.watch(listener);
      return () => gpio.unexport();
    },
    gpioline(listener) {
      const request = listen(line).on('edge', listener);
      return () => request.close();
    },
    Pin(listener) {
      const pin = openPin({ chip: chip.path, offset }, { direction: 'input' }).on('change', listener);
      return () => pin.close();
    },
  };
}

async function measureOn(cores: string, line: Stimulus): Promise<void> {
  const tails: Samples = {};
  const keepTail = (name: string, [median, tail]: number[]): number => {
    (tails[name] ??= []).push(tail);
    return median;
  };
  const contenders: Record<string, () => number | Promise<number>> = {
    C() {
      const words = ['latency', line.chip.path, `${line.offset}`, line.pullFile, `${PULLS_PER_ROUND}`];
      const printed = execFileSync(FLOOR, words, { encoding: 'utf8' });
      return keepTail(
        'C',
        printed.split(' ').map((ns) => Number(ns) / 1000),
      );
    },
  };
  for (const [name, subscribe] of Object.entries(subscribersTo(line))) {
    contenders[name] = async () => {
      const times = await latencies(line.pullFile, PULLS_PER_ROUND, subscribe);
      return keepTail(name, [quantile(times, 0.5), quantile(times, 0.99)]);
    };
  }
  const medians = await interleave(contenders, ROUNDS, WARM_UP_ROUNDS);
  for (const tail of Object.values(tails)) tail.splice(0, WARM_UP_ROUNDS);
  const comparisons = {
    C: ['onoff'],
    'bare socket': ['onoff'],
    gpioline: ['onoff', 'bare socket'],
    Pin: ['onoff'],
  };
  printSamples(`Pull to listener, ${cores}: median`, 'µs', medians, comparisons);
  printSamples(`Pull to listener, ${cores}: 99th percentile`, 'µs', tails, comparisons);
}

export async function measureLatency(line: Stimulus): Promise<void> {
  await onOneCore(() => measureOn('one core', line));
  await measureOn('two cores', line);
}
