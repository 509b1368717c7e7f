// Who may use the socket, and where it usually is. The guest has a /run of its own, and users to spare.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { MANIFEST, ROOT, shell } from '../support/process.js';

/**
 * Runs a script with an empty /tmp. `as <uid> <gid> <word>...` runs the command as that user, with nothing in its
 * environment, as cron would. The checkout is bound elsewhere first, since it may be in /tmp or closed to other users.
 */
async function inFreshTmp(script) {
  mkdirSync('/run/app');
  onTestFinished(() => {
    for (const path of ['/run/gpioline', '/run/script']) rmSync(path, { recursive: true, force: true });
  });
  writeFileSync(
    '/run/script',
    `busybox mount --bind "${ROOT}" /run/app && cd / && busybox mount -t tmpfs -o mode=1777 tmpfs /tmp || exit
    as() { setpriv --reuid $1 --regid $2 --clear-groups env -i $variables ${process.execPath} /run/app/${MANIFEST.bin.gpioline} "\${@:3}" 2>&1; echo "status $?"; }
    serve() { exec 3< <(as "$@"); while read -r line <&3; do echo "$line"; [[ $line == listening* ]] && break; done; }
    stop() { kill $(as "$@" ctl health | sed -n 's/^pid: //p'); cat <&3 >/dev/null; }
    ${script}`,
  );
  const { stdout, stderr } = await shell(
    'unshare --mount bash /run/script; status=$?; rmdir /run/app; exit $status',
  ).ended;
  expect(stderr).toBe('');
  return stdout.trim().split('\n');
}

const matching = (...lines) =>
  lines.map((line) => (typeof line === 'string' ? line : expect.stringMatching(line)));

test("a user's own service is the same from a shell and from cron, and closed to other users", async () => {
  expect(
    await inFreshTmp(`
      variables="XDG_RUNTIME_DIR=/run/tmp TMPDIR=/run/tmp" as 1000 100 --sim ctl set LED=1
      as 1000 100 --sim ctl get LED
      stat -c '%a %u' /tmp/gpioline-1000{,/simulated}
      as 1000 100 ctl get LED
      as 1001 100 ctl set LED=0 --socket /tmp/gpioline-1000/simulated
      as 1000 100 --sim ctl release LED`),
  ).toEqual(
    matching(
      'status 0',
      '1',
      'status 0',
      '700 1000',
      '600 1000',
      /no service is listening on "\/run\/gpioline\/control" or "\/tmp\/gpioline-1000\/control"/,
      'status 2',
      /this user may not use/,
      'status 1',
      'status 0',
    ),
  );
});

test('a socket folder that someone else made is refused, by ctl and by serve', async () => {
  expect(
    await inFreshTmp(`
      install -d -o 1001 -m 777 /tmp/gpioline-1000 && install -d -o 1002 -m 700 /tmp/own && ln -s own /tmp/gpioline-1002 && chown -h 1002 /tmp/gpioline-1002
      as 1000 100 --sim ctl set LED=1
      as 1000 100 serve
      as 0 0 serve --socket /tmp/own/control
      as 1002 100 ctl list
      find /tmp -mindepth 2 | wc -l`),
  ).toEqual(
    matching(
      /another user \(uid 1001\)/,
      'status 1',
      /another user \(uid 1001\)/,
      'status 1',
      /another user \(uid 1002\)/,
      'status 1',
      /is a link/,
      'status 1',
      '0',
    ),
  );
});

test("the system's service, as the unit sets it up, is open to its group and to nobody else", async () => {
  expect(
    await inFreshTmp(`
      install -d -o 900 -g 50 /run/gpioline
      serve 900 50 serve
      stat -c '%a %u %g' /run/gpioline/control
      as 1000 50 ctl list
      as 1001 100 ctl set LED=1
      stop 0 0`),
  ).toEqual(
    matching(
      'listening on /run/gpioline/control',
      '660 900 50',
      'status 0',
      /this user may not use/,
      'status 1',
    ),
  );
});
