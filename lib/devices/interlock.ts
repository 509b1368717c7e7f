import { invalid, toList, toRecord } from '../common/arguments.js';
import { Output } from './output.js';
import { Switch } from './parts/switch.js';
import { toDuration } from './parts/time.js';

const MAX_OUTPUTS = 256;

interface InterlockOptions {
  /** How long the other outputs must have been off before one goes on, in milliseconds. Default 0. */
  gapMs?: number;
}

/**
 * From now on, no two of these outputs are ever on together. Turning one on first turns the others off, and then waits
 * until they have been off for `gapMs`. If several are on already, they are turned off.
 *
 * @example
 * interlock([up, down], { gapMs: 300 });
 */
export function interlock(outputs: Iterable<Output>, options: InterlockOptions = {}): void {
  const switches = toList(outputs, 'outputs', MAX_OUTPUTS).map((output) => Output.switchOf(output));
  const { gapMs = 0 } = toRecord(options, 'option', ['gapMs']);
  if (new Set(switches).size < switches.length) throw invalid('an output is in the interlock twice');
  if (switches.length < 2) throw invalid(`an interlock needs two outputs or more, not ${switches.length}`);
  Switch.interlock(switches, toDuration(gapMs, 'gapMs'));
}
