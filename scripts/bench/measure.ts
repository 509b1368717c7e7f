// Runs contenders in turn, round after round, and prints what they took.
export type Contenders = Record<string, () => number | Promise<number>>;
export type Samples = Record<string, number[]>;

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

/** Each round starts with a different contender, so that none always runs in another's wake. */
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

export function figure(value: number): string {
  return value.toLocaleString('en', { maximumSignificantDigits: 3 });
}

/**
 * The median of the ratios within each round, which drift between rounds cannot sway, and its 95 % confidence interval.
 * How many rounds fall below the true median is like the number of heads in as many tosses, which gives the margin.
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

/** `comparisons` lists, for a contender, the others to give its ratio to. */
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
