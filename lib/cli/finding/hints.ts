import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { explainSysfsNumber, noChipsAdvice, surveyChips, type Spelling } from '../../lines/index.js';
import type { ScopeValues } from '../parsing/options.js';
import { programName } from '../process/program.js';

const AS_OPERANDS: Spelling = { line: (label, offset) => `--chip ${show(label)} ${offset}` };

/** libgpiod 1.x took the chip as the first operand. */
export function oldSyntaxHint(operands: readonly string[], scope: ScopeValues): string | undefined {
  const [first, ...rest] = operands;
  if (scope.chip !== undefined || !rest.every((operand) => /^\d+(=|$)/.test(operand))) return undefined;
  const isChip =
    /^(\/dev\/)?gpiochip\d+$/.test(first) ||
    (/^\d+$/.test(first) && rest.length > 0) ||
    surveyChips().chips.some(({ label }) => label === first);
  if (!isChip) return undefined;
  return `that is libgpiod 1.x syntax; write: ${programName()} --chip ${operands.join(' ')}`;
}

export function unknownLineHint(id: string, ids: readonly string[], scope: ScopeValues): string | undefined {
  const { chips, denied, hidden } = surveyChips();
  if (denied) return denied.message;
  if (chips.length === 0) return noChipsAdvice();
  if (id.startsWith('-')) return 'options go before the first line';
  const old = oldSyntaxHint(ids, scope);
  if (old) return old;
  const asSysfsNumber = explainSysfsNumber(id, AS_OPERANDS);
  if (asSysfsNumber) return asSysfsNumber;
  if (/^\d+$/.test(id))
    return scope.chip === undefined ? `an offset needs a chip: --chip <chip> ${id}` : undefined;
  const names = chips.flatMap(({ lineNames }) => lineNames);
  if (names.includes(id)) return 'that line is on another chip';
  return didYouMean(nearMatches(id, names)).slice(2) || (hidden ?? '"gpioline info" lists the lines');
}
