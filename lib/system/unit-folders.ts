/** The folders that systemd/gpioline.service gives the service. */
export const UNIT_FOLDERS = {
  config: '/etc/gpioline',
  logs: '/var/log/gpioline',
  state: '/var/lib/gpioline',
  runtime: '/run/gpioline',
};

export const WRITABLE_UNIT_FOLDERS = [UNIT_FOLDERS.logs, UNIT_FOLDERS.state, UNIT_FOLDERS.runtime];
