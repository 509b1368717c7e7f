/** Where the service's lines of output go. Neither call may block. */
export interface ServiceConsole {
  say(this: void, line: string): void;
  warn(this: void, message: string): void;
}
