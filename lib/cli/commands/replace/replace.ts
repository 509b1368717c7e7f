import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { didYouMean, nearMatches, show } from '../../../common/arguments.js';
import { parseObject } from '../../../common/objects.js';
import { toText } from '../../../common/text.js';
import { contentOf } from '../../../system/machine.js';
import { Failure, orFail } from '../../output/failure.js';
import { print } from '../../output/print.js';
import type { CommandSpec } from '../../parsing/command.js';
import { Manifest } from './manifest.js';
import { createFile, DROP_INS, missingFiles, type DropIn } from './stand-in.js';

const NAMES = Object.keys(DROP_INS) as DropIn[];

function toDropIn(word: string): DropIn {
  const name = NAMES.find((each) => each === word);
  if (name) return name;
  const advice = didYouMean(nearMatches(word, NAMES)) || `; it has ${NAMES.join(', ')}`;
  throw new Failure(`gpioline has no replacement for ${show(word)}${advice}`);
}

/** The nearest ancestor folder that declares workspaces, if there is one. */
function workspaceRoot(folder = process.cwd()): string | undefined {
  const parent = dirname(folder);
  if (parent === folder) return undefined;
  const manifest = parseObject(toText(contentOf(join(parent, 'package.json'))));
  return manifest?.workspaces || existsSync(join(parent, 'pnpm-workspace.yaml'))
    ? parent
    : workspaceRoot(parent);
}

/** What the user has to do next. Only npm reads "overrides", so pnpm and Yarn need settings of their own. */
function nextSteps(names: readonly DropIn[], manifest: Manifest): string[] {
  const { packageManager } = manifest.fields;
  const uses = (tool: string, lockfile: string): boolean =>
    typeof packageManager === 'string' ? packageManager.startsWith(`${tool}@`) : existsSync(lockfile);
  if (uses('pnpm', 'pnpm-lock.yaml')) {
    const overrides = names.map((name) => `    ${name}: link:./${name}`);
    return [
      'Under pnpm, have this in pnpm-workspace.yaml, and then run "pnpm install":',
      '  allowBuilds:',
      '    koffi: false',
      '  overrides:',
      ...overrides,
    ];
  }
  if (uses('yarn', 'yarn.lock')) {
    const resolutions = names.map((name) => `"${name}": "link:./${name}"`).join(', ');
    return [
      'Under Yarn, have this in package.json, and then run "yarn install":',
      `  "resolutions": { ${resolutions} }`,
    ];
  }
  return ['Now run "npm install". For pnpm and Yarn, see docs/migrating.md in the gpioline package.'];
}

export const command: CommandSpec<object> = {
  operands: `<${NAMES.join('|')}>...`,
  description:
    "Make the project in this folder, and the packages that it uses, get gpioline's drop-in for each package.",
  defaults: {},
  options: [],
  notes:
    "It makes a small folder with each package's name, and points package.json at it. It installs nothing.\n" +
    'If a folder of that name holds anything else, nothing is changed.',
  permute: true,

  run(operands) {
    if (operands.length === 0) throw new Failure(`name at least one package: ${NAMES.join(', ')}`);
    const names = [...new Set(operands.map(toDropIn))];
    const manifest = new Manifest();
    const needsGpioline = !('gpioline' in manifest.section('dependencies'));
    for (const name of names) manifest.pointAtFolder(name);
    const files = names.flatMap((name) => orFail(`unable to look into '${name}'`, () => missingFiles(name)));

    for (const [path, text] of files) {
      orFail(`unable to create '${path}'`, () => createFile(path, text));
      print(`created ${path}`);
    }
    orFail('unable to write package.json', () => manifest.save());
    manifest.changes.forEach(print);
    if (files.length + manifest.changes.length === 0) print('Nothing needed changing.');
    if (needsGpioline) print('The drop-ins need gpioline in the project\'s "dependencies": add it there.');
    const root = workspaceRoot();
    if (root)
      print(
        `If this is a workspace of ${show(root)}, run the command there, since overrides count only at the root.`,
      );
    nextSteps(names, manifest).forEach(print);
    return 0;
  },
};
