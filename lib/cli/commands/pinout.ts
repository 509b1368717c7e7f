import { openChip, type LineInfo } from '../../lines/index.js';
import {
  findHeaderChip,
  HEADER_PINS,
  pwmGpioChannels,
  readPinFunctions,
  type PinFunctions,
} from '../../rpi/index.js';
import { print, safe, stdoutIsTerminal, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { jsonOption, type JsonValue } from '../parsing/options.js';

const COLOURS = { '3.3 V': '33', '5 V': '31', ground: '90', free: '32', held: '1;35' };
const NAME_WIDTH = 6;

interface HeaderPin {
  pin: number;
  name: string;
  line: LineInfo | undefined;
  /** The pin's alternate function, such as I2C or PWM, if it is not working as a GPIO. */
  function: string | undefined;
  /** False if `function` is a guess or comes from the device tree, rather than from the hardware. */
  functionKnown: boolean;
}

const NOTES: Record<PinFunctions['source'], string | undefined> = {
  hardware: undefined,
  'device tree': 'Functions marked ? are as set at boot. Only root can read the present ones, from debugfs.',
  guess: 'Functions cannot be read here: those marked ? are common ones, and any other pin may have one too.',
};

function paint(text: string, { name, line, function: other }: HeaderPin): string {
  if (!stdoutIsTerminal() || process.env.NO_COLOR) return text;
  const kind = line ? (line.used || other ? 'held' : 'free') : (name as keyof typeof COLOURS);
  return `\x1b[${COLOURS[kind]}m${text}\x1b[0m`;
}

/** The two texts beside a pin's name. The direction is drawn nearer to the name. */
function stateOf({ line, function: other, functionKnown }: HeaderPin): [direction: string, holder: string] {
  if (line?.used && other === 'PWM' && functionKnown) return ['', other];
  if (line?.used) return [line.direction, `"${safe(line.consumer ?? 'kernel')}"`];
  if (other === undefined) return [line?.direction ?? '', ''];
  return functionKnown ? ['', safe(other)] : [line?.direction ?? '', `${safe(other)}?`];
}

function draw(pins: readonly HeaderPin[]): string[] {
  const holderWidth = Math.max(...pins.map((each, index) => (index % 2 === 0 ? stateOf(each)[1].length : 0)));
  return Array.from({ length: pins.length / 2 }, (_, row) => {
    const [left, right] = pins.slice(2 * row);
    const [[leftDirection, leftHolder], [rightDirection, rightHolder]] = [stateOf(left), stateOf(right)];
    const leftText = `${leftHolder.padStart(holderWidth)} ${leftDirection.padStart(6)} ${left.name.padStart(NAME_WIDTH)}`;
    const rightText = `${right.name.padEnd(NAME_WIDTH)} ${rightDirection.padEnd(6)} ${rightHolder}`.trimEnd();
    return `${paint(leftText, left)}  ${`${left.pin}`.padStart(2)} | ${`${right.pin}`.padEnd(2)}  ${paint(rightText, right)}`;
  });
}

export const command: CommandSpec<JsonValue> = {
  operands: '',
  description:
    "Draw a Raspberry Pi's 40-pin header, with each line's direction and its holder or other function. No line is changed.",
  defaults: {},
  options: [jsonOption],
  notes:
    'Requesting a pin that serves I2C, SPI, PWM or the UART takes it from that function until the next boot.\n' +
    'The drawing is in colour on a terminal, unless NO_COLOR is set.',

  run(_, { json }) {
    const { chip: info, model } = findHeaderChip();
    const chip = openChip(info.path);
    const { source, byGpio } = readPinFunctions(info, model);
    const pwmGpio = pwmGpioChannels(info);
    const pins = HEADER_PINS.map((use, index): HeaderPin => {
      const isGpio = typeof use === 'number';
      const hasPwmGpio = isGpio && pwmGpio.has(use);
      return {
        pin: index + 1,
        name: isGpio ? `GPIO${use}` : use,
        line: isGpio ? chip.lineInfo(use) : undefined,
        function: hasPwmGpio ? 'PWM' : isGpio ? byGpio.get(use) : undefined,
        functionKnown: !isGpio || hasPwmGpio || source === 'hardware',
      };
    });
    print(
      json ? toJson(pins) : [`${model.name}: ${info.name} [${info.label}]`, '', ...draw(pins)].join('\n'),
    );
    if (!json && NOTES[source]) print(`\n${NOTES[source]}`);
    return 0;
  },
};
