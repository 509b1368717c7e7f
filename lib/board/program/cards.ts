// How the page shows each line, PWM channel and device of a simulated program.
import type { ExposedNumber, Exposes } from '../../api/kinds.js';
import type { CardState } from '../../api/page.js';
import type { LineReport } from '../../system/panel.js';
import { angleOf, type ChannelPart, type LinePart, type ServoPart } from '../../system/parts.js';

type Look = Pick<
  CardState,
  'type' | 'value' | 'exposes' | 'unit' | 'words' | 'remark' | 'sim_control' | 'debounce_ms'
>;

export type ShownPart = LinePart | Exclude<ChannelPart, { type: 'header-pin' }>;

/** What a card remembers beyond its lines' levels: what was last done on the page, and what it showed before. */
export interface Notes {
  steps: number;
  sent?: string;
  meters?: number | null;
  lastAngle?: number;
  /** A PWM channel's latest frequencies, oldest first. */
  hertz: number[];
}

export const SWITCH: Exposes = { kind: 'switch', settable: false };
export const READING: ExposedNumber = { kind: 'number', settable: false };
export const SHARE: Exposes = { ...READING, min: 0, max: 1 };

function activityOf({ value, activeLow }: LineReport): number {
  return activeLow ? 1 - value : value;
}

/** The look of a digital line. `words` are its labels for inactive and active. Without them, it shows High or Low. */
function levelLook(type: string, line: LineReport, words?: string[], debounceMs = line.debounceMs): Look {
  const [value, wire] = [activityOf(line), line.value ? 'High' : 'Low'];
  return {
    type,
    value,
    exposes: SWITCH,
    words: words?.[value] ?? wire,
    remark: words && `wire ${wire.toLowerCase()}`,
    ...(line.type === 'input' && { sim_control: 'contact', debounce_ms: debounceMs }),
  };
}

function plainLook(line: LineReport, { hertz }: Notes): Look {
  if (line.type !== 'dimmer') return levelLook(line.type, line, line.activeLow ? ['Off', 'On'] : undefined);
  const remark = hertz.length > 0 ? `${hertz.join(' Hz, then ')} Hz` : undefined;
  return { type: 'PWM', value: line.value, exposes: SHARE, remark };
}

export function angleAt(part: ServoPart, { value, periodNs = 0 }: LineReport): number | undefined {
  return angleOf(part, Math.round(value * periodNs));
}

function servoLook(part: ServoPart, channel: LineReport, { lastAngle }: Notes): Look {
  const [angle, min, max] = [angleAt(part, channel), Math.min(...part.angles), Math.max(...part.angles)];
  const look = { type: 'servo', value: angle ?? null, unit: '°', exposes: { ...READING, min, max } };
  if (angle !== undefined) return look;
  return { ...look, words: 'Slack', remark: lastAngle === undefined ? undefined : `last at ${lastAngle}°` };
}

function motorLook([power, ...others]: readonly LineReport[]): Look {
  const speed =
    others.length === 1 ? power.value - others[0].value : power.value * (others[0].value - others[1].value);
  const percent = Number((100 * speed).toFixed(1)) + 0;
  return {
    type: 'motor',
    value: percent,
    unit: '%',
    exposes: { ...READING, min: -100, max: 100 },
    words: percent === 0 ? 'Stopped' : `${percent > 0 ? 'Forward' : 'Backward'} ${Math.abs(percent)} %`,
  };
}

/** Says how a card looks. `lines` holds the reports of the part's PWM channels, and then those of its lines. */
export function lookOf(part: ShownPart | undefined, lines: readonly LineReport[], notes: Notes): Look {
  const [line] = lines;
  const sender = { value: null, exposes: SWITCH, words: notes.sent ?? 'Nothing sent yet' };
  switch (part?.type) {
    case undefined:
      return plainLook(line, notes);
    case 'pin':
      return levelLook(line.type, line, ['Off', 'On'], part.debounceMs);
    case 'output':
      return levelLook('output', line, ['Off', 'On']);
    case 'button':
      return levelLook('button', line, ['Released', 'Pressed'], part.debounceMs);
    case 'counter':
      return levelLook('counter', line);
    case 'dimmer':
      return { type: 'dimmer', value: line.value, exposes: SHARE };
    case 'servo':
      return servoLook(part, line, notes);
    case 'motor':
      return motorLook(lines);
    case 'encoder':
      return {
        type: 'knob',
        value: notes.steps,
        words: `${notes.steps} ${Math.abs(notes.steps) === 1 ? 'step' : 'steps'}`,
        exposes: READING,
        sim_control: 'knob',
      };
    case 'wiegand':
      return { ...sender, type: 'card reader', sim_control: 'reader' };
    case 'infrared':
      return { ...sender, type: 'remote control', sim_control: 'remote' };
    case 'distance': {
      const value = notes.meters ?? null;
      const words = value === null ? 'Nothing in range' : undefined;
      return { type: 'distance sensor', value, unit: 'm', exposes: READING, words, sim_control: 'reading' };
    }
  }
}
