import { setFlagsFromString } from 'node:v8';

/**
 * Saves memory in a process that runs for months on a small board. By default, the burst of work at startup makes V8
 * grow its young heap and page in its optimising compiler, and it never gives that memory back. Call the returned
 * function after startup, to turn the optimiser on again.
 */
export function startFrugally(): () => void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--no-opt');
  return () => setFlagsFromString('--opt');
}
