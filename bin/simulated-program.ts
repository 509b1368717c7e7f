// `gpioline simulate` preloads this file into the user's program, to copy the program's output to the page. Reading the
// output through a pipe instead would take the terminal away from the program.
import { hasPanel, sendReport } from '../lib/system/panel.js';

/** The longest text in one report. The page keeps only the end of the output anyway. */
const MAX_CHARACTERS = 8000;

function copyToPage(stream: NodeJS.WriteStream): NodeJS.WriteStream {
  const write = stream.write.bind(stream) as (...values: unknown[]) => boolean;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const hasRoom = write(chunk, ...rest);
    const text = typeof chunk === 'string' ? chunk : new TextDecoder().decode(chunk);
    sendReport({ printed: text.slice(-MAX_CHARACTERS) });
    return hasRoom;
  };
  return stream;
}

/**
 * Hooks the stream when the program first uses it. Opening it sooner would make its pipe non-blocking, which would
 * break a program that writes to the file descriptor directly.
 */
function copyOnceOpened(name: 'stdout' | 'stderr'): void {
  const property = Object.getOwnPropertyDescriptor(process, name) as { get(): NodeJS.WriteStream };
  let stream: NodeJS.WriteStream | undefined;
  Object.defineProperty(process, name, { ...property, get: () => (stream ??= copyToPage(property.get())) });
}

if (hasPanel()) {
  // Remove `--require <this file>`, so that the program's child processes do not inherit it.
  process.execArgv.splice(0, 2);
  copyOnceOpened('stdout');
  copyOnceOpened('stderr');
  process.on('uncaughtExceptionMonitor', (error: unknown) => {
    if (process.listenerCount('uncaughtException') > 0) return;
    const text =
      error instanceof Error ? `${error.name}: ${error.message}` : 'It threw something that is no Error';
    // Node.js prints an uncaught error without going through process.stderr, so the page needs its own copy.
    const stack = error instanceof Error ? (error.stack ?? '').replace(/\n +at .*node:internal.*/g, '') : '';
    sendReport({ printed: `${stack.slice(0, MAX_CHARACTERS)}\n` });
    sendReport({ thrown: text.slice(0, MAX_CHARACTERS) });
  });
}
