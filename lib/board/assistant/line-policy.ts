// Which of this machine's lines an assistant may use.
import { show } from '../../common/arguments.js';
import { hasCode } from '../../common/error.js';
import { MODELS, readPinFunctions, SYSTEM_GPIOS, USUAL_PWM_GPIOS } from '../../rpi/index.js';
import { resolveLine, type Line } from '../model/line.js';
import { Refusal } from '../model/refusal.js';
import type { PolicyOptions } from './policy-options.js';
import { Policy } from './policy.js';

export class LinePolicy extends Policy {
  /** What `--allow` named and the policy accepts. */
  readonly lines: readonly Line[];
  /** Why each of the others is refused all the same. */
  readonly warnings: readonly string[];
  readonly #allowSystemPins: boolean;

  /** Throws if a line cannot be found. */
  constructor(options: PolicyOptions, warn: (message: string) => void) {
    // First, so that a mistake here leaves no audit file behind.
    const named = [...new Map(options.allow.map(resolveLine).map((line) => [line.key, line])).values()];
    super(options, warn);
    this.#allowSystemPins = options.allowSystemPins;
    this.lines = named.filter((line) => !this.#systemUse(line));
    this.warnings = named.flatMap((line) => this.#systemUse(line) ?? []);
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

  #systemUse({ label, ref }: Line): string | undefined {
    const use = MODELS.has(label) && !this.#allowSystemPins && SYSTEM_GPIOS.get(ref.offset);
    return use
      ? `GPIO${ref.offset} serves ${use} on a Raspberry Pi, and needs --allow-system-pins`
      : undefined;
  }
}
