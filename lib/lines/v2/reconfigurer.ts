import { hasCode } from '../../common/error.js';
import { getLineValues, setLineConfig } from '../../system/calls.js';
import { kernelIsAtLeast } from '../../system/linux.js';
import type { Descriptor } from '../../system/system.js';
import { DEFAULT_SETTINGS, needsInterrupt, sameSettings } from '../settings/settings.js';
import type { LineInfo } from '../types/chips.js';
import type { Settings } from '../types/settings.js';
import { packSettings } from './attributes.js';

function keptItsFlags(line: LineInfo, { edges, bias, eventClock }: Settings): boolean {
  return line.edges === edges && line.bias === bias && line.eventClock === eventClock;
}

/**
 * Sends SET_CONFIG in such a way that every line with an interrupt still gets its events afterwards.
 *
 * The kernel sets the direction of each input that the call covers, which on Allwinner disconnects its interrupt until
 * a new one is requested. And up to Linux 6.8, adding edges to a debounced line makes the kernel read uninitialised
 * memory (CVE-2024-36898). So a line with an interrupt is left out if it does not change. If it does change, it gives
 * up its interrupt in one call and gets a new one in the next.
 */
export class Reconfigurer {
  readonly #request: Descriptor;
  readonly #describe: () => LineInfo[] | undefined;
  #held: readonly Settings[];
  /** Marks the lines that a failed call covered. The kernel stops half-way, so they may be in any state. */
  #unsure: readonly boolean[] = [];

  constructor(request: Descriptor, settings: readonly Settings[], describe: () => LineInfo[] | undefined) {
    this.#request = request;
    this.#held = settings;
    this.#describe = describe;
  }

  prepare(wanted: readonly Settings[]): () => void {
    // The result is not needed. This throws now if the settings need too many attribute slots.
    packSettings(wanted, this.#held);
    return () => {
      if (!this.#sendChangesOnly(wanted)) this.#send(wanted, wanted);
    };
  }

  /**
   * Sends the settings, leaving out the unchanged lines that have an interrupt. It returns false if all must be sent.
   */
  #sendChangesOnly(wanted: readonly Settings[]): boolean {
    const spared = wanted.map(
      (line, index) => needsInterrupt(line) && !this.#unsure[index] && sameSettings(line, this.#held[index]),
    );
    if (!spared.includes(true)) return false;
    if (!spared.includes(false)) {
      // There is nothing to send, but a chip that is gone must still be reported.
      getLineValues(this.#request, 1n);
      return true;
    }
    // The kernel skips a line that has no direction.
    const lines = wanted.map((line, index) =>
      spared[index] ? { ...DEFAULT_SETTINGS, activeLow: line.activeLow } : line,
    );
    try {
      packSettings(lines, this.#held);
    } catch (error) {
      // Leaving lines out can need one more attribute slot than there is.
      if (hasCode(error, 'INVALID_ARGUMENT')) return false;
      throw error;
    }
    this.#send(lines, wanted);
    // Kernels before 6.10 clear the flags of a line with no direction. Some have the fix backported, so check the
    // flags.
    return (
      this.#describe()?.every((line, index) => !spared[index] || keptItsFlags(line, wanted[index])) ??
      kernelIsAtLeast('6.10')
    );
  }

  #send(lines: readonly Settings[], wanted: readonly Settings[]): void {
    const renewsInterrupt = lines.some(
      (line, index) => needsInterrupt(line) && (this.#unsure[index] || needsInterrupt(this.#held[index])),
    );
    try {
      // This call sends no explicit debounce of 0, which on OMAP would shorten the period of the line's whole bank.
      if (renewsInterrupt)
        setLineConfig(
          this.#request,
          packSettings(lines.map((line) => ({ ...line, edges: 'none', debounceUs: 0 }))),
        );
      setLineConfig(this.#request, packSettings(lines, this.#held));
    } catch (error) {
      this.#noteFailure(lines);
      throw error;
    }
    this.#held = wanted;
    this.#unsure = [];
  }

  #noteFailure(attempted: readonly Settings[]): void {
    this.#unsure = attempted.map(({ direction }) => direction !== 'as-is');
    // Remember any debounce that reached the hardware, so that the next call turns it off.
    const applied = this.#describe() ?? attempted;
    this.#held = this.#held.map((line, index) => ({
      ...line,
      debounceUs: line.debounceUs || applied[index].debounceUs,
    }));
  }
}
