// The guest that has booted systemd, as its administrator sees it.
import { execFileSync, spawnSync } from 'node:child_process';
import { clientOf } from './service.js';

export const FILE = '/etc/gpioline/board.yaml';
export const STATE = '/var/lib/gpioline/state.json';
export const UNIT = '/etc/systemd/system/gpioline.service';

export const service = clientOf({ socketPath: '/run/gpioline/control' });
export const env = {
  ...process.env,
  npm_config_prefix: '/usr/local',
  PATH: `/usr/local/bin:${process.env.PATH}`,
};

export const sh = (script) =>
  execFileSync('bash', ['-ec', script], { cwd: '/run/home', env, encoding: 'utf8' }).trim();
export const systemctl = (verb) => spawnSync('systemctl', [verb, 'gpioline']).status;
export const property = (name) => sh(`systemctl show --value --property ${name} gpioline`);

/** Does what `npm install -g` would do with the build "today" or "released". */
export function installPackage(build) {
  sh(`rm -rf /usr/local/lib/node_modules/gpioline
    cp -a "$GPIOLINE_GLOBAL_INSTALLS"/${build}/. /usr/local/
    [ -e /usr/bin/node ] || [ -e /usr/local/bin/node ] || cp ${process.execPath} /usr/local/bin/`);
}

/** Returns the machine to how it booted. It does not use gpioline, so that a fault in one test cannot spoil the next. */
export function wipeService() {
  sh(`exec 2>/dev/null; set +e
    systemctl disable --now gpioline
    rm -rf ${UNIT}* /{etc,run,var/lib,var/log}/gpioline /etc/udev/rules.d/60-gpio*
    systemctl daemon-reload; systemctl reset-failed; udevadm control --reload
    userdel gpioline; groupdel gpio; true`);
}
