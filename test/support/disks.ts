// Disks that stall or fill up.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { onTestFinished } from './concurrent.js';
import { start, temporaryDirectory } from './process.js';
import { range, thrownBy } from './wait.js';

function entriesIn(text) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

export function auditIn(folder) {
  const path = `${folder}/audit.jsonl`;
  return existsSync(path) ? entriesIn(readFileSync(path, 'utf8')) : [];
}

/**
 * Replaces a log with a FIFO, so that each write blocks. Returns `drain`, which lets the writes through.
 * `drain` returns a function that lists their entries.
 */
export function stallLog(path) {
  // One rename swaps the two, since an entry on its way would create the log again if it were missing for a moment.
  execFileSync('mkfifo', [`${path}.fifo`]);
  renameSync(`${path}.fifo`, path);
  return () => {
    // cat opens the FIFO for writing too, so that it sees no end of file between two writes.
    const reader = start('sh', ['-c', 'exec cat 0<>"$0"', path]);
    return () => entriesIn(reader.stdout);
  };
}

/** A small ext4 file system in the guest, until the test ends. */
export function realDisk() {
  const folder = temporaryDirectory();
  const [image, path] = [`${folder}/image`, `${folder}/disk`];
  mkdirSync(path);
  execFileSync('/sbin/mkfs.ext4', ['-q', '-m', '0', '-b', '1024', image, '4M']);
  execFileSync('busybox', ['mount', '-o', 'loop,noatime,nodelalloc', image, path]);
  onTestFinished(() => void execFileSync('busybox', ['umount', '-l', path]));
  return {
    path,
    /** Makes every write block in the kernel. Returns a function that thaws the disk. */
    freeze() {
      const thaw = () => void spawnSync('/sbin/fsfreeze', ['--unfreeze', path]);
      // A process that waits for a frozen disk cannot even be killed.
      onTestFinished(thaw);
      execFileSync('/sbin/fsfreeze', ['--freeze', path]);
      return thaw;
    },
    /** Fills the disk. Returns a function that frees the space. */
    fill() {
      const filler = `${path}/filler`;
      mkdirSync(filler);
      thrownBy(() => writeFileSync(`${filler}/large`, Buffer.alloc(4 << 20)));
      // A write that fails can leave a few blocks free, which small files take once the journal has let go of them.
      execFileSync('sync', ['--file-system', path]);
      thrownBy(() => range(256).forEach((i) => writeFileSync(`${filler}/${i}`, 'x')));
      return () => rmSync(filler, { recursive: true });
    },
  };
}
