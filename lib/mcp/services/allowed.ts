import { BOARD_ID } from '../../api/device.js';
import { invalid, show } from '../../common/arguments.js';

const ANY = '*';

/** What `--allow` names: `board/device`, either of which may be `*`. On a socket the board may be left out. */
export class AllowedDevices {
  readonly #patterns: { board: string; device: string }[];

  constructor(patterns: readonly string[], needsBoards: boolean) {
    this.#patterns = patterns.map((pattern) => {
      const [, board = needsBoards && pattern !== ANY ? '' : ANY, device] =
        /^(?:([^/]*)\/)?(\*|[^/*]+)$/.exec(pattern) ?? [];
      if (device && (board === ANY || BOARD_ID.test(board))) return { board, device };
      const forms = needsBoards ? 'garage/door or garage/*' : 'door or *';
      throw invalid(`--allow takes devices here, as in ${forms}, not ${show(pattern)}`);
    });
  }

  get size(): number {
    return this.#patterns.length;
  }

  /** Whether a device is allowed. With no `name`, whether any device of that board could be. */
  covers(id: string, name?: string): boolean {
    return this.#patterns.some(
      ({ board, device }) =>
        (board === ANY || board === id) && (device === ANY || device === (name ?? device)),
    );
  }
}

/** The allowed devices, by the names that one transport uses: `board/device` on a broker, and `device` on a socket. */
export class Scope {
  readonly #allowed: AllowedDevices;
  readonly #onlyBoard: string | undefined;

  /** `onlyBoard` is the id of a socket's board, and is undefined on a broker. */
  constructor(allowed: AllowedDevices, onlyBoard: string | undefined) {
    this.#allowed = allowed;
    this.#onlyBoard = onlyBoard;
  }

  /** Drops the board from a name, so that `garage/door` works on garage's own socket too. */
  nameOf(given: string): string {
    const start = `${this.#onlyBoard}/`;
    return this.#onlyBoard !== undefined && given.startsWith(start) ? given.slice(start.length) : given;
  }

  boardOf(name: string): string {
    return this.#onlyBoard ?? name.split('/')[0];
  }

  /** Gives the transport's name for the device `other`, on the same board as the device `name`. */
  besides(name: string, other: string): string {
    return this.#onlyBoard === undefined ? `${this.boardOf(name)}/${other}` : other;
  }

  has(name: string): boolean {
    const board = this.boardOf(name);
    return this.#allowed.covers(board, this.#onlyBoard === undefined ? name.slice(board.length + 1) : name);
  }
}
