// Appends to the audit log's file, off the event loop. The file is opened each time, so that it can be rotated.
import { open, stat } from 'node:fs/promises';

export const AUDIT_FILE_MODE = 0o600;
const NEWLINE = 0x0a;

/** Whether the file's last line is incomplete, as a full disk can leave it. */
async function endsInMidLine(path: string): Promise<boolean> {
  const status = await stat(path);
  if (!status.isFile() || status.size === 0) return false;
  const file = await open(path, 'r');
  try {
    return (await file.read(Buffer.alloc(1), 0, 1, status.size - 1)).buffer[0] !== NEWLINE;
  } finally {
    await file.close();
  }
}

export class AuditFile {
  readonly #path: string;
  #mayBeCut = true;

  constructor(path: string) {
    this.#path = path;
  }

  /**
   * Appends lines, each of which must end in a newline. After an error, `whole` counts those that were fully written.
   */
  async append(lines: readonly string[]): Promise<{ whole: number; error?: unknown }> {
    const isCut = this.#mayBeCut && (await endsInMidLine(this.#path).catch(() => false));
    const start = isCut ? '\n' : '';
    const bytes = Buffer.from(start + lines.join(''));
    let written = 0;
    try {
      const file = await open(this.#path, 'a', AUDIT_FILE_MODE);
      try {
        while (written < bytes.length) written += (await file.write(bytes, written)).bytesWritten;
      } finally {
        await file.close();
      }
      this.#mayBeCut = false;
      return { whole: lines.length };
    } catch (error) {
      this.#mayBeCut = true;
      return {
        whole: bytes.subarray(start.length, written).filter((byte) => byte === NEWLINE).length,
        error,
      };
    }
  }
}
