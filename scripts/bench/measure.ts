// Runs contenders in turn, round after round, and prints what they took.
export type Contenders = Record<string, () => number | Promise<number>>;
export type Samples = Record<string, number[]>;

export const TRACING = '/sys/kernel/debug/tracing';

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

/** Samples each contender once a round. The first turn rotates, so that no contender always runs at the same point. */
export async function interleave(contenders: Contenders, rounds: number, warmUpRounds = 3): Promise<Samples> {
  const names = Object.keys(contenders);
  const samples: Samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < warmUpRounds + rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      const sample = await contenders[name]();
      if (round >= warmUpRounds) samples[name].push(sample);
    }
  }
  return samples;
}

export function timeNs(action: () => unknown): number {
  const start = process.hrtime.bigint();
  action();
  return Number(process.hrtime.bigint() - start);
}

/** The memory that this process's objects and buffers use, after a garbage collection. */
export function usedBytes(): number {
  gc?.();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

export function figure(value: number): string {
  return value.toLocaleString('en', { maximumSignificantDigits: 3 });
}

/**
 * Formats the median of the per-round ratios, with its 95% confidence interval. Comparing within a round cancels any
 * drift between rounds. The margin comes from the binomial distribution, as in a sign test.
 */
function describeRatio(own: readonly number[], other: readonly number[], name: string): string {
  const ratios = own.map((value, round) => value / other[round]);
  const margin = Math.min(0.5, 0.98 / Math.sqrt(ratios.length));
  const [median, low, high] = [0.5, 0.5 - margin, 0.5 + margin].map((share) =>
    quantile(ratios, share).toFixed(2),
  );
  return `${median} × ${name} (${low}–${high})`;
}

export function printHeading(where: string): void {
  console.log(`\n${where}\n\n| Measure | Contender | Median | Quartiles | Ratios |\n|---|---|--:|--:|---|`);
}

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

export function medianAndQuartiles(values: readonly number[], unit: string): [string, string] {
  const [low, median, high] = [0.25, 0.5, 0.75].map((share) => figure(quantile(values, share)));
  return [`${median} ${unit}`, `${low} to ${high}`];
}

/** Prints a row for each contender. `comparisons` maps a contender to the others that it is compared with. */
export function printSamples(
  measure: string,
  unit: string,
  samples: Samples,
  comparisons: Record<string, string[]>,
): void {
  Object.entries(samples).forEach(([name, values], row) => {
    const ratios = (comparisons[name] ?? [])
      .filter((other) => other in samples)
      .map((other) => describeRatio(values, samples[other], other));
    printRow(row === 0 ? measure : '', name, ...medianAndQuartiles(values, unit), ratios.join(', '));
  });
}
