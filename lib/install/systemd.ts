// Asks systemd about the service, and has it start, reload or stop the service.
import { existsSync, rmSync } from 'node:fs';
import { hasType } from '../api/errors.js';
import { SocketTransport } from '../client/socket/socket-transport.js';
import { SYSTEM_SOCKET } from '../http/socket-path.js';
import { UNIT_FOLDERS } from '../system/unit-folders.js';
import { lookUp, refuse, run, type Step } from './step.js';
import { UNIT_FILE } from './unit.js';

const OUTPUTS_GO_OFF = 'which turns off every output except those with "restore: true"';

export interface ServiceState {
  isEnabled: boolean;
  isRunning: boolean;
  /** A service that is starting, or failing to start, is neither running nor stopped. */
  isStopped: boolean;
  /** The unit's file has changed since systemd last read it. */
  isOutdated: boolean;
  pid: number;
}

export function requireSystemd(): void {
  if (!existsSync('/run/systemd/system'))
    refuse(
      'this machine does not run systemd: have its own service manager run "gpioline serve <board file>"',
    );
}

export function serviceState(): ServiceState {
  const shown =
    lookUp(
      'systemctl',
      'show',
      '--property=ActiveState,UnitFileState,NeedDaemonReload,MainPID',
      'gpioline',
    ) ?? '';
  const property = (name: string): string | undefined => new RegExp(`^${name}=(.*)`, 'm').exec(shown)?.[1];
  const activity = property('ActiveState') ?? 'inactive';
  return {
    isEnabled: property('UnitFileState') === 'enabled',
    isRunning: activity === 'active',
    isStopped: activity === 'inactive' || activity === 'failed',
    isOutdated: property('NeedDaemonReload') === 'yes',
    pid: Number(property('MainPID')),
  };
}

/** systemctl does not say why a service failed, so the error quotes what the service wrote to the journal. */
function restart(): void {
  run('systemctl', 'daemon-reload');
  const cursor = lookUp('journalctl', '--lines=0', '--show-cursor')?.split('cursor: ')[1];
  if (lookUp('systemctl', 'restart', 'gpioline') !== undefined) return;
  lookUp('journalctl', '--sync');
  const log = cursor && lookUp('journalctl', '--unit=gpioline', '--output=cat', `--after-cursor=${cursor}`);
  refuse(
    'the service did not start, and systemd keeps trying; "journalctl -u gpioline" has its log',
    ...(log ? log.split('\n').map((line) => `  ${line}`) : []),
  );
}

async function reloadOrRestart(): Promise<void> {
  try {
    await new SocketTransport(SYSTEM_SOCKET).reload();
  } catch (error) {
    if (!hasType(error, 'restart_needed')) throw error;
    restart();
  }
}

/** A running service is restarted only if it must be, because a restart interrupts whatever the board is doing. */
export function stepsToStart(state: ServiceState, needsRestart: boolean): Step[] {
  const enable = {
    text: 'have the service start at every boot',
    run: () => run('systemctl', 'enable', 'gpioline'),
  };
  const start = (): Step => {
    if (!state.isRunning) return { text: 'start the service', run: restart };
    if (needsRestart || state.isOutdated)
      return { text: `restart the service, ${OUTPUTS_GO_OFF}`, run: restart };
    return {
      text: 'reload the board file, or restart the service if the file has another id, mqtt, audit or page',
      run: reloadOrRestart,
    };
  };
  return [...(state.isEnabled ? [] : [enable]), start()];
}

export function stepsToRemoveUnit(): Step[] {
  const remove = (): void => {
    rmSync(UNIT_FILE);
    rmSync(UNIT_FOLDERS.runtime, { recursive: true, force: true });
    run('systemctl', 'daemon-reload');
    // systemd would go on listing a unit that had failed. The command fails for any other unit, which does no harm.
    lookUp('systemctl', 'reset-failed', 'gpioline');
  };
  return [
    {
      text: `stop the service, ${OUTPUTS_GO_OFF}`,
      run: () => run('systemctl', 'disable', '--now', 'gpioline'),
    },
    { text: `remove ${UNIT_FILE}`, run: remove },
  ];
}
