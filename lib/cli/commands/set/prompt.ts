import { createInterface, type Interface } from 'node:readline';
import { Failure } from '../../output/failure.js';
import { isTerminal, print, safe, stdoutIsTerminal, toJson, write } from '../../output/print.js';
import type { ScopeValues } from '../../parsing/options.js';
import { dieBySignal } from '../../process/signals.js';
import type { Outputs } from './outputs.js';
import { complete, execute } from './prompt-commands.js';

const PROMPT = 'gpioset> ';
const HISTORY_SIZE = 20;

function openEditor(ids: readonly string[]): Interface {
  const editor = createInterface({
    input: process.stdin,
    output: process.stdout,
    prompt: PROMPT,
    historySize: HISTORY_SIZE,
    completer: (input: string) => complete(input, ids),
  });
  // In raw mode Ctrl-C is a key, not a signal.
  return editor.on('SIGINT', () => {
    editor.close();
    dieBySignal('SIGINT');
  });
}

/**
 * Runs commands from stdin. It returns true after `exit`, and false at the end of the input. Errors go to stdout, as in
 * libgpiod.
 */
export async function interact(outputs: Outputs, style: ScopeValues): Promise<boolean> {
  const editing = isTerminal(0) && stdoutIsTerminal();
  const reader = editing
    ? openEditor(outputs.lines.map(({ id }) => safe(id)))
    : createInterface({ input: process.stdin, crlfDelay: Infinity });
  let editorOpen = editing;
  reader.on('close', () => (editorOpen = false));
  const prompt = (): void => {
    if (editorOpen) reader.prompt();
    else if (!style.json) write(PROMPT);
  };

  prompt();
  for await (const input of reader) {
    try {
      if (!(await execute(input, outputs, style))) return true;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      print(style.json ? toJson({ error: error.message }) : error.messages.map(safe).join('\n'));
    }
    prompt();
  }
  // Ctrl-D leaves the cursor after the prompt.
  if (editing) print('');
  return false;
}
