import { setFlagsFromString } from 'node:v8';

/**
 * For a process that runs for months on a small board. Left alone, V8 answers the burst of work at the start by growing
 * its young heap and paging in its optimising compiler, and keeps both. Returns the call that ends the start.
 */
export function startFrugally(): () => void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--no-opt');
  return () => setFlagsFromString('--opt');
}
