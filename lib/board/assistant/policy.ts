// Every decision on what an assistant may do is made here.
import { show } from '../../common/arguments.js';
import { hasCode } from '../../common/error.js';
import { MODELS, readPinFunctions, SYSTEM_GPIOS, USUAL_PWM_GPIOS } from '../../rpi/index.js';
import { isSimulated } from '../../system/current.js';
import { Audit } from '../model/audit.js';
import type { AssistantDevice } from './device.js';
import { resolveLine, type Line } from '../model/line.js';
import { ROLES, type PolicyOptions, type Role } from './policy-options.js';
import { Refusal } from '../model/refusal.js';

const BURST_SECONDS = 2;

export interface Change {
  tool: string;
  arguments: { client_id?: string };
  line: Line;
  /** The device being changed, if it exists yet. */
  device?: AssistantDevice;
  /** `drives` may move the line, `restores` puts it back to its initial value, and `books` leaves it alone. */
  effect: 'drives' | 'restores' | 'books';
}

export class Policy {
  readonly role: Role;
  readonly rate: number;
  readonly audit: Audit;
  /** What `--allow` named and the policy accepts. */
  readonly lines: readonly Line[];
  /** Why each of the others is refused all the same. */
  readonly warnings: readonly string[];
  readonly #allowSystemPins: boolean;
  #tokens: number;
  #tokensAt = performance.now();

  /** Throws if a line cannot be found or the audit file cannot be opened. */
  constructor({ allow, allowSystemPins, role, rate, audit }: PolicyOptions) {
    this.role = role;
    this.rate = rate;
    this.#tokens = this.#burst;
    this.#allowSystemPins = allowSystemPins;
    const named = [...new Map(allow.map(resolveLine).map((line) => [line.key, line])).values()];
    this.lines = named.filter((line) => !this.#systemUse(line));
    this.warnings = named.flatMap((line) => this.#systemUse(line) ?? []);
    this.audit = new Audit(audit, {
      unlogged: (entry) =>
        console.error(`gpioline mcp: cannot write to the audit log: ${JSON.stringify(entry)}`),
    });
    this.audit.check();
  }

  get #burst(): number {
    return Math.max(1, this.rate * BURST_SECONDS);
  }

  permits(least: Role): boolean {
    return ROLES.indexOf(this.role) >= ROLES.indexOf(least);
  }

  requireRole(tool: string, least: Role): void {
    if (this.permits(least)) return;
    const message = `${tool} needs the role ${least}, and this server has the role ${this.role}`;
    throw new Refusal('role_too_low', message, `Ask the board's owner to start it with --role ${least}.`);
  }

  /** The only way from a client's words to a line. */
  allowedLine(spelling: string): Line {
    let line: Line | undefined;
    try {
      line = resolveLine(spelling);
    } catch (error) {
      // Any other message could tell of lines and files that are none of the client's business.
      if (hasCode(error, 'IO')) throw error;
    }
    const systemUse = line && this.#systemUse(line);
    if (systemUse) throw new Refusal('system_pin', systemUse, 'Choose another line from list_gpio_devices.');
    if (line && this.lines.some(({ key }) => key === line.key)) return line;
    throw new Refusal(
      'not_allowed',
      `${show(spelling)} is not one of the lines that this server may use`,
      "See list_gpio_devices for the devices and allowed lines; only the board's owner can add to them.",
    );
  }

  /** Whether a tool can request a real line that is no device. Some drivers then change the pin, on release at the latest. */
  get borrowsRealLines(): boolean {
    return this.lines.length > 0 && !isSimulated();
  }

  /** Holding a Raspberry Pi's pin, even as it is, takes it from any other function until the next boot. */
  requireNoOtherFunction({ chipName, label, ref }: Line): void {
    const model = MODELS.get(label);
    if (!model) return;
    const { source, byGpio } = readPinFunctions({ name: chipName, label }, model);
    const other = byGpio.get(ref.offset);
    if (other === undefined) return;
    throw new Refusal(
      'pin_has_function',
      `GPIO${ref.offset} ${source === 'hardware' ? 'serves' : 'probably serves'} ${other}, and reading it would end that`,
      'Choose another line. To use it as a GPIO all the same, an operator can make it a device.',
    );
  }

  /** Where two pins share a PWM channel, the boot overlay picks one. No stock overlay picks a Pi 5's GPIO14 or 15. */
  requirePwmAllowed({ label, ref }: Line): void {
    const channels = MODELS.get(label)?.pwmChannels ?? {};
    for (const gpio of USUAL_PWM_GPIOS.filter((each) => each in channels)) {
      const allowed = this.lines.some((line) => line.ref.chip === ref.chip && line.ref.offset === gpio);
      if (channels[gpio] !== channels[ref.offset] || allowed) continue;
      const message = `the PWM channel of GPIO${ref.offset} may be routed to GPIO${gpio}, which is not allowed`;
      throw new Refusal('not_allowed', message, "Ask the board's owner to allow both.");
    }
  }

  /** The last step before a change is made. */
  authorize({ tool, arguments: given, line, device, effect }: Change): void {
    const reservation = device?.reservation;
    if (reservation && reservation.clientId !== given.client_id) {
      const message = `${device.name} is reserved until ${reservation.until}`;
      throw new Refusal('reserved', message, 'Pass the client_id that reserved it, or wait until then.');
    }
    if (effect !== 'books') this.#takeToken(effect === 'restores');
    const entry = { event: 'change', tool, arguments: given, line: line.address };
    // A full disk must not keep a heater on.
    if (effect === 'restores') this.audit.attempt(entry);
    else this.audit.require(entry);
  }

  #systemUse({ label, ref }: Line): string | undefined {
    const use = MODELS.has(label) && !this.#allowSystemPins && SYSTEM_GPIOS.get(ref.offset);
    return use
      ? `GPIO${ref.offset} serves ${use} on a Raspberry Pi, and needs --allow-system-pins`
      : undefined;
  }

  #takeToken(exempt: boolean): void {
    const now = performance.now();
    this.#tokens = Math.min(this.#burst, this.#tokens + ((now - this.#tokensAt) / 1000) * this.rate);
    this.#tokensAt = now;
    if (this.#tokens >= 1) this.#tokens--;
    else if (!exempt) {
      const waitMs = Math.ceil(((1 - this.#tokens) / this.rate) * 1000);
      throw new Refusal(
        'rate_limited',
        `changes are limited to ${this.rate} a second`,
        `Retry in ${waitMs} ms.`,
        waitMs,
      );
    }
  }
}
