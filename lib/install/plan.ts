// Decides what `gpioline install` has to do on this machine. Nothing here changes anything.
import { copyFileSync, existsSync } from 'node:fs';
import type { ClaimCheck } from '../board/file/devices.js';
import { requireFree } from '../board/wiring/claim.js';
import { holderFinder } from '../lines/index.js';
import { infoAt } from '../pins/index.js';
import { UNIT_FOLDERS } from '../system/unit-folders.js';
import { stepsToMakeUser, stepsToOpenChips, stepsToRemoveRules, stepsToRemoveUser } from './account.js';
import { checkBoard, stepsToCopyBoard } from './board.js';
import { isPresent, readFile, stepsToWrite } from './files.js';
import { refuse, type Step } from './step.js';
import { serviceState, stepsToRemoveUnit, stepsToStart, type ServiceState } from './systemd.js';
import { isUneditedUnit, UNIT_FILE, unitFile } from './unit.js';

/** Refuses a line that another program holds. While the service may be holding lines, only a known holder counts. */
function busyLineCheck(service: ServiceState): ClaimCheck {
  const findPid = holderFinder();
  return (claim) => {
    const info = claim.line && infoAt(claim.line.ref);
    const holder = info && findPid(info.chip, info.line);
    if (service.isStopped || (service.isRunning && holder && holder !== service.pid))
      requireFree(claim, findPid);
  };
}

export async function planInstall(
  path: string,
  force: boolean,
  warn: (message: string) => void,
): Promise<{ steps: Step[]; hasPage: boolean }> {
  const service = serviceState();
  const board = await checkBoard(path, busyLineCheck(service), warn);
  const claims = board.config.devices.flatMap((device) => Object.values(device.claims));
  const access = [...stepsToMakeUser(), ...stepsToOpenChips(claims, force)];
  const unit = stepsToWrite(unitFile(), force);
  const needsRestart = access.length + unit.length > 0;
  return {
    steps: [...access, ...stepsToCopyBoard(board, force), ...unit, ...stepsToStart(service, needsRestart)],
    hasPage: board.config.page !== undefined,
  };
}

function stepsToKeepEditedUnit(force: boolean): Step[] {
  if (isUneditedUnit(readFile(UNIT_FILE))) return [];
  const backup = `${UNIT_FILE}.old`;
  if (!force) refuse(`${UNIT_FILE} has been edited: add --force to remove it, and keep it as ${backup}`);
  return [
    { text: `keep a copy of the edited unit as ${backup}`, run: () => copyFileSync(UNIT_FILE, backup) },
  ];
}

export function planRemoval(force: boolean): { steps: Step[]; kept: string[] } {
  const kept = [UNIT_FOLDERS.config, UNIT_FOLDERS.state, UNIT_FOLDERS.logs].filter(existsSync);
  const unit = isPresent(UNIT_FILE) ? [...stepsToKeepEditedUnit(force), ...stepsToRemoveUnit()] : [];
  return { steps: [...unit, ...stepsToRemoveRules(), ...stepsToRemoveUser(kept)], kept };
}
