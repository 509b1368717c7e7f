// Tells systemd that a service is ready, and that its event loop still turns. See sd_notify(3).
import { loadDatagramCalls } from './libc.js';
import { setInterval } from './timers.js';

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const MSG_DONTWAIT = 0x40;
/**
 * The watchdog is fed several times in each timeout, so that one late or dropped message does not get the service
 * killed.
 */
const FEEDS_PER_TIMEOUT = 4;

export function isUnderSystemd(): boolean {
  return process.platform === 'linux' && /^[/@]/.test(process.env.NOTIFY_SOCKET ?? '');
}

/** A `struct sockaddr_un`. An "@" at the start stands for the zero byte of an abstract address. */
function addressOf(path: string): Buffer {
  return Buffer.concat([Buffer.from(Uint16Array.of(AF_UNIX).buffer), Buffer.from(path.replace(/^@/, '\0'))]);
}

/**
 * Tells systemd that the service is ready, and starts a timer that feeds the unit's watchdog, if it has one. systemd
 * then ends the service if its timers stop.
 */
export function reportReady(): void {
  const { NOTIFY_SOCKET = '', WATCHDOG_USEC, WATCHDOG_PID = process.pid } = process.env;
  const { socket, sendto } = loadDatagramCalls();
  const [fd, address] = [socket(AF_UNIX, SOCK_DGRAM, 0), addressOf(NOTIFY_SOCKET)];
  const send = (text: string, flags: number): void =>
    void sendto(fd, Buffer.from(text), text.length, flags, address, address.length);

  // This message may block until systemd's queue has room, which is safe because no output has a deadline yet.
  send('READY=1', 0);
  const timeoutMs = Number(WATCHDOG_USEC) / 1000;
  if (timeoutMs > 0 && Number(WATCHDOG_PID) === process.pid)
    setInterval(() => send('WATCHDOG=1', MSG_DONTWAIT), timeoutMs / FEEDS_PER_TIMEOUT).unref();
}
