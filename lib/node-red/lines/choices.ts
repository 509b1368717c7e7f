// This machine's lines and PWM channels, as the editor offers them.
import { findClaim } from '../../board/wiring/claim.js';
import { ignoringErrors } from '../../common/error.js';
import {
  LAST_HEADER_GPIO,
  noChipsAdvice,
  openChip,
  surveyChips,
  type ChipInfo,
  type LineInfo,
} from '../../lines/index.js';
import { surveyPwm } from '../../pwm/index.js';
import { HEADER_PINS, MODELS, pwmGpioChannels, readPinFunctions } from '../../rpi/index.js';
import type { Choice, Choices } from '../saved/choices.js';
import type { LineRegistry } from './registry.js';

function infosOf({ path }: ChipInfo): LineInfo[] {
  const chip = openChip(path);
  try {
    return chip.lines();
  } finally {
    chip.close();
  }
}

function isUnique<Item>(item: Item, all: readonly Item[]): boolean {
  return all.indexOf(item) === all.lastIndexOf(item);
}

function nodesAt(address: string, lines: LineRegistry): string | undefined {
  const names = lines.usersAt(address).map(({ name }) => name);
  return names.length > 0 ? `used by ${names.join(' and ')}` : undefined;
}

function positionOf(gpio: number): string {
  return `header pin ${HEADER_PINS.indexOf(gpio) + 1}`;
}

/** Lists the lines, each in its most stable form: a Pi's GPIO number, a unique name, or its chip and offset. */
export function lineChoices(lines: LineRegistry): Choices {
  const { chips, denied, hidden } = surveyChips();
  const [names, labels] = [chips.flatMap(({ lineNames }) => lineNames), chips.map(({ label }) => label)];
  const [onHeader, others]: Choice[][] = [[], []];
  for (const chip of chips) {
    const model = MODELS.get(chip.label);
    const functions = model && readPinFunctions(chip, model);
    for (const { offset, name, used, consumer } of infosOf(chip)) {
      const address = `${chip.name}:${offset}`;
      const holder = nodesAt(address, lines) ?? (used ? `held by ${consumer ?? 'the kernel'}` : undefined);
      const spellings = [address, `${chip.label}:${offset}`, ...(name ? [name] : [])];
      if (functions && offset <= LAST_HEADER_GPIO) {
        const other = functions.byGpio.get(offset);
        const use =
          holder ?? (other ? `${functions.source === 'hardware' ? 'serves' : 'may serve'} ${other}` : 'free');
        onHeader.push({
          value: `GPIO${offset}`,
          description: `${positionOf(offset)}, ${use}`,
          spellings: [...spellings, `${offset}`],
        });
        continue;
      }
      // A name such as "7" or "a:1" would be read as a number or an address.
      const isNamed = name !== undefined && isUnique(name, names) && !/^(GPIO|.+:)?\d+$|^\s|\s$/.test(name);
      const value = isNamed ? name : isUnique(chip.label, labels) ? spellings[1] : address;
      const what = isNamed ? address : (name ?? 'no name');
      others.push({ value, description: `${what}, ${holder ?? 'free'}`, spellings });
    }
  }
  const note = denied?.message ?? hidden ?? (chips.length === 0 ? noChipsAdvice() : undefined);
  return { choices: [...onHeader, ...others], note };
}

/** The channels that reach a Raspberry Pi's header, by their pins' BCM numbers. */
function headerChannels(): [gpio: number, address: string][] {
  const chip = surveyChips().chips.find(({ label }) => MODELS.has(label));
  if (!chip) return [];
  const inHardware = Object.keys(MODELS.get(chip.label)?.pwmChannels ?? {}).map(Number);
  const channels: [number, string][] = [];
  for (const gpio of new Set([...inHardware, ...pwmGpioChannels(chip).keys()]))
    ignoringErrors(() => channels.push([gpio, findClaim('pwm', `GPIO${gpio}`).address]));
  return channels.sort(([a], [b]) => a - b);
}

export function pwmChoices(lines: LineRegistry): Choices {
  const chips = surveyPwm();
  const devices = chips.map(({ device }) => device);
  const byAddress = new Map<string, Choice>();
  for (const { name, device, channelCount, exported } of chips)
    for (let channel = 0; channel < channelCount; channel++) {
      const address = `${name}:${channel}`;
      const isExported = exported.some((each) => each.channel === channel);
      byAddress.set(address, {
        value: isUnique(device, devices) ? `${device}:${channel}` : address,
        description: nodesAt(address, lines) ?? (isExported ? 'perhaps used by another program' : 'free'),
        spellings: [address],
      });
    }
  const onHeader = headerChannels().map(([gpio, address]) => ({
    value: `GPIO${gpio}`,
    description: `${positionOf(gpio)}, ${byAddress.get(address)?.description}`,
    spellings: [`${gpio}`],
  }));
  const note =
    chips.length === 0 ? 'The kernel has no PWM channels. Most boards need an overlay for PWM.' : undefined;
  return { choices: [...onHeader, ...byAddress.values()], note };
}
