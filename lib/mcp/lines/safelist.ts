// Which of this machine's lines an assistant may use.
import { resolveLine, type FoundLine } from '../../board/wiring/line.js';
import { show } from '../../common/arguments.js';
import { hasCode } from '../../common/error.js';
import { MODELS, pwmChannel, pwmGpioChannels, SYSTEM_GPIOS, USUAL_PWM_GPIOS } from '../../rpi/index.js';
import type { PolicyOptions } from '../policy/options.js';
import { refusal } from '../policy/suggestions.js';

export class Safelist {
  /** The lines that `--allow` names, apart from system pins that are refused. */
  readonly lines: readonly FoundLine[];
  /** A warning for each system pin that was refused. */
  readonly warnings: readonly string[];
  readonly #allowSystemPins: boolean;

  /** Throws if a line cannot be found. */
  constructor(options: PolicyOptions) {
    const named = [
      ...new Map(
        options.allow.map((spelling) => resolveLine(spelling)).map((line) => [line.key, line]),
      ).values(),
    ];
    this.#allowSystemPins = options.allowSystemPins;
    this.lines = named.filter((line) => !this.#systemUse(line));
    this.warnings = named.flatMap((line) => this.#systemUse(line) ?? []);
  }

  /**
   * Resolves a client's name for a line, and throws unless the line is allowed. Every line that a client names passes
   * through here.
   */
  allowedLine(spelling: string): FoundLine {
    let line: FoundLine | undefined;
    try {
      line = resolveLine(spelling);
    } catch (error) {
      // Other errors are hidden, since their messages could reveal lines and files that the client may not use.
      if (hasCode(error, 'IO')) throw error;
    }
    const systemUse = line && this.#systemUse(line);
    if (systemUse) throw refusal('system_pin', systemUse, 'Choose another line from list_gpio_devices.');
    if (line && this.lines.some(({ key }) => key === line.key)) return line;
    throw refusal(
      'not_allowed',
      `${show(spelling)} is not one of the lines that this server may use`,
      "See list_gpio_devices for the devices and allowed lines; only the board's owner can add to them.",
    );
  }

  /**
   * Throws if the line's PWM channel may be routed to a pin that is not allowed. Where pins share a channel, the boot
   * overlay picks one of them. No stock overlay picks a Pi 5's GPIO14 or 15, so those are not checked.
   */
  requirePwmAllowed({ label, ref }: FoundLine): void {
    const channels = MODELS.get(label)?.pwmChannels ?? {};
    // A channel of pwm-gpio reaches only its own pin.
    const software = MODELS.has(label) && pwmGpioChannels({ path: ref.chip }).get(ref.offset);
    if (software && software.chip === pwmChannel(ref.offset).chip) return;
    for (const gpio of USUAL_PWM_GPIOS.filter((each) => each in channels)) {
      const allowed = this.lines.some((line) => line.ref.chip === ref.chip && line.ref.offset === gpio);
      if (channels[gpio] !== channels[ref.offset] || allowed) continue;
      const message = `the PWM channel of GPIO${ref.offset} may be routed to GPIO${gpio}, which is not allowed`;
      throw refusal('not_allowed', message, "Ask the board's owner to allow both.");
    }
  }

  #systemUse({ label, ref }: FoundLine): string | undefined {
    const use = MODELS.has(label) && !this.#allowSystemPins && SYSTEM_GPIOS.get(ref.offset);
    return use
      ? `GPIO${ref.offset} serves ${use} on a Raspberry Pi, and needs --allow-system-pins`
      : undefined;
  }
}
