// `ctl page`: builds the page's URL from the service's answer, and prints it.
import { networkInterfaces } from 'node:os';
import { encode } from 'uqr';
import { hostOf, isLoopback } from '../../../api/addresses.js';
import { exposedTokenWarning, type PageAccess } from '../../../api/page.js';
import { print, printError, printHint, stdoutIsTerminal } from '../../output/print.js';

/** These interfaces are listed last, since a phone cannot reach a container's or a virtual machine's network. */
const VIRTUAL_INTERFACE = /^(docker|br-|veth|virbr|tun|tap)/;
const [BLACK_ON_WHITE, PLAIN] = ['\x1b[38;5;16;48;5;231m', '\x1b[0m'];

/** This machine's IPv4 addresses. The service cannot list them itself, because its systemd unit forbids that. */
function ownAddresses(): string[] {
  const all = Object.entries(networkInterfaces())
    .sort(([a], [b]) => Number(VIRTUAL_INTERFACE.test(a)) - Number(VIRTUAL_INTERFACE.test(b)))
    .flatMap(([, addresses = []]) =>
      addresses.filter(({ family, internal }) => family === 'IPv4' && !internal),
    );
  return all.length > 0 ? all.map(({ address }) => address) : ['127.0.0.1'];
}

/** The page's URLs, with the best one for a phone first. */
export function addressesOf({ protocol, listen, port, token, names }: PageAccess): string[] {
  const hosts = names.length > 0 ? names : /^[0.:]+$/.test(listen) ? ownAddresses() : [listen];
  return hosts.map((host) => `${protocol}://${hostOf(host)}:${port}/?token=${token}`);
}

/**
 * Prints a QR code, with two of its rows in each line of text. It is always black on white, since many scanners cannot
 * read a code that is light on dark.
 */
function printCode(text: string): void {
  const { data } = encode(text, { border: 4 });
  for (let row = 0; row < data.length; row += 2) {
    const cells = data[row].map(
      (upper, column) => ' ▀▄█'[Number(upper) + 2 * Number(data[row + 1]?.[column] ?? 0)],
    );
    print(`${BLACK_ON_WHITE}${cells.join('')}${PLAIN}`);
  }
}

export function printPage(access: PageAccess): void {
  const [first, ...others] = addressesOf(access);
  if (stdoutIsTerminal()) printCode(first);
  print(first);
  for (const address of others) printHint(`it is also at ${address}`);
  if (isLoopback(access.listen))
    printHint(
      'only this machine can open it; for a phone, the board file needs page: { port: 8080, listen: 0.0.0.0 }',
    );
}

export function warnIfExposed({ protocol, listen }: PageAccess): void {
  if (protocol === 'http' && !isLoopback(listen)) printError(exposedTokenWarning(listen));
}
