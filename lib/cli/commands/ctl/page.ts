// Makes the page's address from what the service says, and prints it.
import { networkInterfaces } from 'node:os';
import { encode } from 'uqr';
import { hostOf, isLoopback } from '../../../api/addresses.js';
import { exposedTokenWarning, type PageAccess } from '../../../api/page.js';
import { print, printError, printHint, stdoutIsTerminal } from '../../output/print.js';

/** A phone cannot reach the bridges of containers and virtual machines. */
const VIRTUAL_INTERFACE = /^(docker|br-|veth|virbr|tun|tap)/;
const [BLACK_ON_WHITE, PLAIN] = ['\x1b[38;5;16;48;5;231m', '\x1b[0m'];

/** The service does not look for these itself, since its systemd unit forbids asking the kernel for them. */
function ownAddresses(): string[] {
  const all = Object.entries(networkInterfaces())
    .sort(([a], [b]) => Number(VIRTUAL_INTERFACE.test(a)) - Number(VIRTUAL_INTERFACE.test(b)))
    .flatMap(([, addresses = []]) =>
      addresses.filter(({ family, internal }) => family === 'IPv4' && !internal),
    );
  return all.length > 0 ? all.map(({ address }) => address) : ['127.0.0.1'];
}

/** The one to give a phone is first. */
export function addressesOf({ protocol, listen, port, token, names }: PageAccess): string[] {
  const hosts = names.length > 0 ? names : /^[0.:]+$/.test(listen) ? ownAddresses() : [listen];
  return hosts.map((host) => `${protocol}://${hostOf(host)}:${port}/?token=${token}`);
}

/** Each character has two rows of the code. The colours are fixed, since many scanners miss a code that is light on dark. */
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
  else if (access.protocol === 'http') printError(exposedTokenWarning(access.listen));
}
