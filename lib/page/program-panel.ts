// The panel for `gpioline simulate`. It shows the program's status and output, and chooses the period of its charts.
import type { ProgramState } from '../api/page.js';
import type { Chart, TimeSpan } from './chart.js';
import { byId, setText } from './dom.js';
import { put } from './requests.js';
import { isUsable } from './widgets.js';

const [status, again, output] = ['ending', 'again', 'output'].map(byId);

again.onclick = () =>
  isUsable(again) && put('/run', {}).catch(({ message }: Error) => setText(status, message));

export function showProgram({ ending, output: text, canRunAgain }: ProgramState): void {
  byId('program').hidden = false;
  const farewell = canRunAgain ? '' : ' gpioline simulate has ended too.';
  setText(status, ending ? `${ending.text}${farewell}` : 'The program is running.');
  status.classList.toggle('failed', ending?.isFailure === true);
  again.ariaDisabled = `${!canRunAgain}`;
  const isAtEnd = output.scrollTop + output.clientHeight >= output.scrollHeight - 2;
  setText(output, text);
  if (isAtEnd) output.scrollTop = output.scrollHeight;
}

/**
 * Gives the span from the first change to a little after the last, so that a quiet program's charts still show what it
 * did.
 */
export function wholeRun({ startedAtMs }: ProgramState, charts: readonly Chart[], nowMs: number): TimeSpan {
  const startMs = Math.min(nowMs, ...charts.flatMap(({ firstChangeMs }) => firstChangeMs ?? []));
  const lastMs = Math.max(startMs, ...charts.flatMap(({ lastChangeMs }) => lastChangeMs ?? []));
  const endMs = Math.max(startMs + 1, Math.min(nowMs, lastMs + Math.max(500, (lastMs - startMs) / 5)));
  const label = (timeMs: number): string => `${((timeMs - startedAtMs) / 1000).toFixed(1)} s`;
  return { startMs, endMs, labels: [label(startMs), label(endMs)] };
}
