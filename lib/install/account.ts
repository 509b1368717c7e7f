// The service's user, and that user's access to the chips that a board file names.
import { rmSync, statSync } from 'node:fs';
import type { Claim } from '../board/wiring/claim.js';
import { GPIO_UDEV_RULE, PWM_UDEV_RULE } from '../system/permissions.js';
import { PWM_ROOT } from '../system/pwm-files.js';
import { isPresent, readFile, stepsToWrite } from './files.js';
import { lookUp, run, type Step } from './step.js';

/** These match User and Group in the unit. */
export const [USER, GROUP] = ['gpioline', 'gpio'];

const FIRST_HUMAN_UID = 1000;
const [GROUP_WRITE, OTHERS_WRITE] = [0o020, 0o002];
const RULES = { gpio: GPIO_UDEV_RULE, pwm: PWM_UDEV_RULE };

type Subsystem = keyof typeof RULES;

function ruleFile(subsystem: Subsystem): { path: string; content: Buffer; what: string } {
  return {
    path: `/etc/udev/rules.d/60-gpioline-${subsystem}.rules`,
    content: Buffer.from(`${RULES[subsystem]}\n`),
    what: `a udev rule that opens the ${subsystem.toUpperCase()} chips to the group ${GROUP}`,
  };
}

/** Returns undefined if the user does not exist. */
export function serviceUid(): number | undefined {
  const uid = lookUp('id', '-u', USER);
  return uid === undefined ? undefined : Number(uid);
}

export function stepsToMakeUser(): Step[] {
  const steps: Step[] = [];
  if (!lookUp('getent', 'group', GROUP))
    steps.push({ text: `make the group ${GROUP}`, run: () => run('groupadd', '--system', GROUP) });
  if (serviceUid() === undefined) {
    const noLogin = ['--no-create-home', '--home-dir', '/nonexistent', '--shell', '/usr/sbin/nologin'];
    steps.push({
      text: `make the user ${USER}, in the group ${GROUP}`,
      run: () => run('useradd', '--system', '--gid', GROUP, ...noLogin, USER),
    });
  }
  return steps;
}

function stepsToAddRule(subsystem: Subsystem, force: boolean): Step[] {
  const apply = (): void => {
    run('udevadm', 'control', '--reload');
    run('udevadm', 'trigger', '--settle', '--subsystem-match', subsystem);
  };
  return [...stepsToWrite(ruleFile(subsystem), force), { text: 'apply that rule', run: apply }];
}

/**
 * Raspberry Pi OS needs none of these steps. A chip that only root may use gets a udev rule. A chip that belongs to
 * another group, such as dialout, is left with that group so that its members keep it, and the user joins the group.
 */
export function stepsToOpenChips(claims: readonly Claim[], force: boolean): Step[] {
  const userGroups = [GROUP, ...(lookUp('id', '-Gn', USER)?.split(' ') ?? [])];
  const [needRule, groupsToJoin] = [new Set<Subsystem>(), new Set<string>()];
  for (const { line, pwm } of claims) {
    const path = pwm ? `${PWM_ROOT}/${pwm.chip}/export` : `${line?.ref.chip}`;
    const status = statSync(path, { throwIfNoEntry: false });
    if (!status || status.mode & OTHERS_WRITE) continue;
    const group = lookUp('getent', 'group', `${status.gid}`)?.split(':')[0];
    if (group === undefined || status.gid === 0 || !(status.mode & GROUP_WRITE))
      needRule.add(pwm ? 'pwm' : 'gpio');
    else if (!userGroups.includes(group)) groupsToJoin.add(group);
  }
  return [
    ...[...needRule].flatMap((subsystem) => stepsToAddRule(subsystem, force)),
    ...[...groupsToJoin].map((group) => ({
      text: `add the user ${USER} to the group ${group}, which owns one of the chips`,
      run: () => run('usermod', '--append', '--groups', group, USER),
    })),
  ];
}

export function stepsToRemoveRules(): Step[] {
  return (Object.keys(RULES) as Subsystem[])
    .map(ruleFile)
    .filter(({ path, content }) => isPresent(path) && readFile(path).equals(content))
    .map(({ path }) => ({ text: `remove ${path}`, run: () => rmSync(path) }));
}

/** The user's files in `keptFolders` go to root first, because a later user could get the same uid and read them. */
export function stepsToRemoveUser(keptFolders: readonly string[]): Step[] {
  const uid = serviceUid();
  if (uid === undefined || uid >= FIRST_HUMAN_UID) return [];
  const remove = (): void => {
    for (const folder of keptFolders)
      run('chown', '-R', '--no-dereference', `--from=${USER}`, 'root', folder);
    run('userdel', USER);
  };
  return [{ text: `remove the user ${USER}, and give its files to root`, run: remove }];
}
