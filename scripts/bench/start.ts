// Times each command as a whole process, which is what a shell script waits for.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import type { ChipInfo } from '../../lib/index.js';
import { interleave, printSamples, timeNs, type Samples } from './measure.js';
import { BIN } from './processes.js';

const EMPTY = 'empty program';
const KOFFI_ONLY = 'loading koffi';

function versionOf(node: string): string {
  return execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
}

/**
 * Times whole processes. `commands` has gpioline's arguments for each, and `programs` has the source of each baseline.
 */
async function timeProcesses(
  node: string,
  programs: Record<string, string>,
  commands: Record<string, string[]>,
  rounds: number,
): Promise<Samples> {
  const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
  symlinkSync(resolve('node_modules'), `${folder}/node_modules`);
  // The warm-up rounds fill the compile cache, where there is one.
  const env = { ...process.env, XDG_CACHE_HOME: folder };
  const timer = (words: string[]) => (): number =>
    timeNs(() => execFileSync(node, words, { stdio: 'pipe', env })) / 1e6;
  const contenders: Record<string, () => number> = {};
  for (const [name, source] of Object.entries(programs)) {
    writeFileSync(`${folder}/${name}.cjs`, source);
    contenders[name] = timer([`${folder}/${name}.cjs`]);
  }
  for (const [name, words] of Object.entries(commands)) contenders[name] = timer([BIN, ...words]);
  const samples = await interleave(contenders, rounds, 1);
  rmSync(folder, { recursive: true });
  return samples;
}

/** Times the GPIO tools on each Node.js. With a `name`, it also times a `get` that has to search for that line. */
export async function measureToolStarts(
  nodes: Iterable<string>,
  chip: ChipInfo,
  offset: number,
  name?: string,
): Promise<void> {
  const line = ['--chip', chip.path, `${offset}`];
  const untilIdle = ['--idle-timeout', '1us'];
  const commands = {
    '`get`': ['get', ...line],
    ...(name && { '`get` by name': ['get', name] }),
    '`set`': ['set', '--toggle', '0', '--chip', chip.path, `${offset}=0`],
    '`detect`': ['detect', chip.path],
    '`info`': ['info', ...line],
    '`mon`': ['mon', ...untilIdle, ...line],
    '`notify`': ['notify', ...untilIdle, ...line],
  };
  const comparisons = Object.fromEntries(Object.keys(commands).map((command) => [command, [KOFFI_ONLY]]));
  for (const node of nodes) {
    const samples = await timeProcesses(
      node,
      { [EMPTY]: '', [KOFFI_ONLY]: "require('koffi');" },
      commands,
      31,
    );
    printSamples(`A command's whole process, ${versionOf(node)}`, 'ms', samples, {
      ...comparisons,
      [KOFFI_ONLY]: [EMPTY],
    });
  }
}

/** Times a command that does not load koffi, so its baseline is an empty program. */
export async function measureStart(
  command: string,
  words: string[],
  rounds: number,
  node = process.execPath,
): Promise<void> {
  const samples = await timeProcesses(
    node,
    { [EMPTY]: '' },
    { gpioline: [...command.split(' '), ...words] },
    rounds,
  );
  printSamples(`\`gpioline ${command}\`, whole process, ${versionOf(node)}`, 'ms', samples, {
    gpioline: [EMPTY],
  });
}
