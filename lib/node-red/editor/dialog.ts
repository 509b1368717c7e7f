// Access to the open dialog's fields, and their validators. The runtime checks every value again.
import { LONGEST_PERIOD_MS, parsePeriodMs, PERIOD_ADVICE } from '../../common/period.js';
import type { Property } from './red.js';

export function field(name: string): HTMLInputElement {
  return document.getElementById(`node-input-${name}`) as HTMLInputElement;
}

export function menu(name: string): HTMLSelectElement {
  return document.getElementById(`node-input-${name}`) as HTMLSelectElement;
}

export function showRow(name: string, isShown: boolean): void {
  (field(name).closest('.form-row') as HTMLElement).style.display = isShown ? '' : 'none';
}

function optional(label: string, value: string, isGood: (text: string) => boolean, advice: string): Property {
  const validate: Property['validate'] = (given, options) => {
    const text = `${given ?? ''}`.trim();
    return text === '' || isGood(text) || `${options.label}: ${advice}`;
  };
  return { value, label, validate };
}

export function period(label: string, leastMs: number): Property {
  const isInRange = (text: string): boolean => {
    const ms = parsePeriodMs(text) ?? 0;
    return ms >= leastMs && ms <= LONGEST_PERIOD_MS;
  };
  return optional(label, '', isInRange, `${PERIOD_ADVICE}, up to 24 days`);
}

export function number(label: string, value: string, min: number, max: number): Property {
  const isInRange = (text: string): boolean => Number(text) >= min && Number(text) <= max;
  return optional(label, value, isInRange, `write a number from ${min} to ${max}`);
}
