const WINDOW_MS = 10_000;
const LINES_PER_WINDOW = 10;

export type Log = (message: string) => void;

/** For what others can cause at any rate. It says how many lines it left out. */
export function limited(log: Log, what: string): Log {
  let count = 0;
  const endWindow = (): void => {
    if (count > LINES_PER_WINDOW) log(`${count - LINES_PER_WINDOW} more ${what} were not logged`);
    count = 0;
  };
  return (message) => {
    if (count === 0) setTimeout(endWindow, WINDOW_MS).unref();
    if (++count <= LINES_PER_WINDOW) log(message);
  };
}
