import { BoardError, toBoardError } from '../../api/errors.js';
import { show } from '../../common/arguments.js';
import { limited } from '../../common/limited.js';
import { causeOf, isDiskFault } from '../../system/files.js';
import { Audit } from './audit.js';

const MAX_LOGGED_NAME_LENGTH = 64;
const MAX_LOGGED_REFUSALS = 50;

/** The service's audit log. */
export class AuditLog extends Audit {
  /**
   * Logs refusals at a limited rate, since a flood of them could fill the disk, and nothing turns on without the log.
   */
  readonly #logRefusal = limited<object>(
    MAX_LOGGED_REFUSALS,
    (entry) => this.attempt(entry),
    (count) => this.attempt({ event: 'more_refusals', count }),
  );

  /** Throws if the file cannot be opened, unless the disk is full or read-only. That only shows in the health. */
  constructor(path: string | undefined, warn: (message: string) => void) {
    super(path, {
      broke: (problem) => warn(`${problem}: ${show(path)}; until it can, nothing is turned on`),
    });
    try {
      this.check();
    } catch (error) {
      if (!isDiskFault(error))
        throw new BoardError('audit_failed', `cannot open the audit log ${show(path)}: ${causeOf(error)}`);
    }
  }

  /** Logs a refused command, and returns the error to answer it with. */
  refused(name: string, via: string, cause: unknown): BoardError {
    const error = toBoardError(cause);
    this.#logRefusal({ event: 'refusal', via, device: name.slice(0, MAX_LOGGED_NAME_LENGTH), error });
    return error;
  }
}
