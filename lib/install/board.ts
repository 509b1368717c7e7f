// Checks that a board file will work under the unit, and copies it into place with the files that it names.
import { existsSync, lstatSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { readBoardFile, type BoardConfig } from '../board/file/board-file.js';
import type { ClaimCheck } from '../board/file/devices.js';
import { checkStateFile } from '../board/storage/stored-state.js';
import { show } from '../common/arguments.js';
import { checkCredentials } from '../service/config.js';
import { textOf } from '../system/machine.js';
import { UNIT_FOLDERS, WRITABLE_UNIT_FOLDERS } from '../system/unit-folders.js';
import { serviceUid, USER } from './account.js';
import { readFile, stepsToWrite } from './files.js';
import { refuse, run, type Step } from './step.js';
import { HOME_FOLDER, TEMPORARY_FOLDER, UNIT_FILE } from './unit.js';

export const BOARD_FILE = `${UNIT_FOLDERS.config}/board.yaml`;

const [GROUP_READ, OTHERS_READ] = [0o040, 0o004];

/** A password, key or certificate that the board file names. */
interface NamedFile {
  key: string;
  /** Where the file is, seen from the given board file. */
  source: string;
  /** Where the service will look for it. This differs from `source` only for a relative path. */
  target: string;
}

export interface CheckedBoard {
  path: string;
  /** The board as the service will read it, from /etc/gpioline. */
  config: BoardConfig;
  namedFiles: NamedFile[];
}

function filesIn({ mqtt, page }: BoardConfig): [key: string, path: string][] {
  return [mqtt, page]
    .flatMap((part) => Object.entries(part ?? {}) as [string, string][])
    .filter(([key]) => key.endsWith('_file'));
}

function isInConfigFolder(path: string): boolean {
  return path.startsWith(`${UNIT_FOLDERS.config}/`);
}

/**
 * The service moves a log from the board file's folder to the folder for logs. systemd makes the unit's folders, but
 * no folder inside them.
 */
function canHoldAuditLog(path: string): boolean {
  const isWithin = (folder: string): boolean =>
    path === folder || (path.startsWith(`${folder}/`) && existsSync(path));
  return path === UNIT_FOLDERS.config || WRITABLE_UNIT_FOLDERS.some(isWithin);
}

function sandboxProblems({ config: { audit, page }, namedFiles }: CheckedBoard): string[] {
  // A drop-in file may have opened the sandbox, so only the service's start can tell what works.
  if (existsSync(`${UNIT_FILE}.d`)) return [];
  const problems = namedFiles
    .filter(({ source, target }) =>
      source === target
        ? HOME_FOLDER.test(target) || TEMPORARY_FOLDER.test(target)
        : !isInConfigFolder(target),
    )
    .map(
      ({ key }) =>
        `the service cannot reach the ${key}: put it beside the board file, and give only its name`,
    );

  if (audit && !canHoldAuditLog(dirname(audit)))
    problems.push(
      `the service cannot write ${show(audit)}: "audit: audit.jsonl" puts the log in ${UNIT_FOLDERS.logs}`,
    );

  const lowestPort = Number(textOf('/proc/sys/net/ipv4/ip_unprivileged_port_start') || 1024);
  if (page?.port && page.port < lowestPort)
    problems.push(`the service may not listen on a port below ${lowestPort}: give the page one such as 8080`);
  return problems;
}

/** Throws with everything that is wrong. */
export async function checkBoard(
  path: string,
  checkClaim: ClaimCheck,
  warn: (message: string) => void,
): Promise<CheckedBoard> {
  const config = await readBoardFile(path, checkClaim, UNIT_FOLDERS.config);
  if (!statSync(path).isFile()) refuse(`${show(path)} is not a plain file, so it cannot be copied`);
  const asGiven = await readBoardFile(path);
  const sources = filesIn(asGiven);
  const namedFiles = filesIn(config).map(([key, target], index) => ({
    key,
    target,
    source: sources[index][1],
  }));
  const board = { path, config, namedFiles };
  const problems = sandboxProblems(board);
  if (problems.length > 0) refuse(...problems.map((problem) => `${path}: ${problem}`));
  await checkCredentials(asGiven, warn);
  // Only root may look into the state's folder, and a dry run needs no root.
  if (process.geteuid?.() === 0) checkStateFile(`${UNIT_FOLDERS.state}/state.json`);
  config.warnings.forEach(warn);
  return board;
}

/** A link, or a file that was opened to a group on purpose, is left as the administrator made it. */
function needsNewOwner(path: string): boolean {
  const status = lstatSync(path, { throwIfNoEntry: false });
  if (!status?.isFile() || status.uid === serviceUid()) return false;
  return !(status.mode & OTHERS_READ) && !(status.mode & GROUP_READ && status.gid !== 0);
}

function stepsToProvide({ key, source, target }: NamedFile, force: boolean): Step[] {
  if (!isInConfigFolder(target)) return [];
  if (source !== target) {
    const copy = { path: target, content: readFile(source), what: `a copy of the ${key}`, reader: USER };
    const steps = stepsToWrite(copy, force);
    if (steps.length > 0) return steps;
  }
  if (!needsNewOwner(target)) return [];
  return [
    { text: `give ${target} to the user ${USER}, who must read it`, run: () => run('chown', USER, target) },
  ];
}

export function stepsToCopyBoard({ path, namedFiles }: CheckedBoard, force: boolean): Step[] {
  // Two keys can name one file, such as a certificate that also holds its key.
  const distinct = new Map(namedFiles.map((file) => [file.target, file]));
  const board = { path: BOARD_FILE, content: readFile(path), what: `a copy of ${resolve(path)}` };
  return [
    ...[...distinct.values()].flatMap((file) => stepsToProvide(file, force)),
    ...stepsToWrite(board, force),
  ];
}
