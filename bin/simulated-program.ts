// `gpioline simulate` has Node.js load this before the program. It copies the program's output to the page, which leaves
// the program its terminal, as a pipe would not.
import { hasPanel, sendReport } from '../lib/system/panel.js';

/** The page keeps only the end of the output anyway. */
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

/** Opening a stream makes its pipe non-blocking, which would break a program that writes to the descriptor itself. */
function copyOnceOpened(name: 'stdout' | 'stderr'): void {
  const property = Object.getOwnPropertyDescriptor(process, name) as { get(): NodeJS.WriteStream };
  let stream: NodeJS.WriteStream | undefined;
  Object.defineProperty(process, name, { ...property, get: () => (stream ??= copyToPage(property.get())) });
}

if (hasPanel()) {
  // These are the two words that loaded this file, which the program must not pass on to its children.
  process.execArgv.splice(0, 2);
  copyOnceOpened('stdout');
  copyOnceOpened('stderr');
  process.on('uncaughtExceptionMonitor', (error: unknown) => {
    if (process.listenerCount('uncaughtException') > 0) return;
    const text =
      error instanceof Error ? `${error.name}: ${error.message}` : 'It threw something that is no Error';
    // Node.js prints the stack itself, without the streams above.
    const stack = error instanceof Error ? (error.stack ?? '').replace(/\n +at .*node:internal.*/g, '') : '';
    sendReport({ printed: `${stack.slice(0, MAX_CHARACTERS)}\n` });
    sendReport({ thrown: text.slice(0, MAX_CHARACTERS) });
  });
}
