import { infoChangeMemory } from '../../system/calls.js';
import type { Reader } from '../../system/system.js';
import type { RawInfoChange } from '../../uapi/records.js';
import { ChangeType } from '../../uapi/v2.js';
import { translate } from '../errors/translate.js';
import { toLineInfo } from '../settings/settings.js';
import type { ChipAbi } from '../types/abi.js';
import type { InfoEvent } from '../types/events.js';
import type { EventSource } from './feed.js';

const CHANGES: Record<number, InfoEvent['change']> = {
  [ChangeType.REQUESTED]: 'requested',
  [ChangeType.RELEASED]: 'released',
  [ChangeType.CONFIG]: 'reconfigured',
};

/** Reads the changes to a chip's watched lines. */
export class InfoSource implements EventSource<InfoEvent> {
  readonly eventName = 'info';
  readonly readAhead = true;
  readonly #abi: ChipAbi;
  readonly #chipName: string;
  #changes: RawInfoChange[] = [];

  constructor(abi: ChipAbi, chipName: string) {
    this.#abi = abi;
    this.#chipName = chipName;
  }

  get pending(): boolean {
    return this.#changes.length > 0;
  }

  reader(onEvents: () => void, onError: (error: unknown) => void): Reader {
    const abi = this.#abi;
    const memory = infoChangeMemory();
    return abi.reader(memory, {
      onData: (size) => {
        this.#changes = abi.decodeInfoChanges(memory, size);
        onEvents();
      },
      onError,
    });
  }

  explain(error: unknown): unknown {
    return translate(error, `read line changes from ${this.#chipName}`);
  }

  take(): InfoEvent {
    const { type, timestampNs, info } = this.#changes.shift() as RawInfoChange;
    return { change: CHANGES[type], timestampNs, line: toLineInfo(info) };
  }
}
