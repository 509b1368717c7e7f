import { didYouMean, nearMatches, show } from '../../common/arguments.js';
import { explainSysfsNumber, noChipsAdvice, surveyChips, type Spelling } from '../../lines/index.js';
import { ChipOutOfReach, Failure } from '../output/failure.js';
import type { ScopeValues } from '../parsing/options.js';
import { programName } from '../process/program.js';

const AS_OPERANDS: Spelling = { line: (label, offset) => `--chip ${show(label)} ${offset}` };

/** A hint for operands in the syntax of libgpiod 1.x, which took the chip as the first operand. */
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

/** A hint for a line that was not found because of how the command was written, rather than because of the chips. */
function syntaxHint(
  id: string,
  ids: readonly string[],
  names: readonly string[],
  scope: ScopeValues,
): string | undefined {
  if (id.startsWith('-')) return 'options go before the first line';
  const needsChip = /^\d+$/.test(id) && scope.chip === undefined;
  const byName = didYouMean(names.includes(`GPIO${id}`) ? [`GPIO${id}`] : []);
  return (
    oldSyntaxHint(ids, scope) ??
    explainSysfsNumber(id, AS_OPERANDS) ??
    (needsChip ? `an offset needs a chip: --chip <chip> ${id}${byName}` : undefined)
  );
}

/** The failure for lines that were not found, with the most useful hint. `id` is the first such line in `ids`. */
export function lineNotFound(
  messages: string[],
  id: string,
  ids: readonly string[],
  scope: ScopeValues,
): Failure {
  const { chips, denied, hidden } = surveyChips();
  const cause = scope.chip === undefined ? (denied?.message ?? hidden) : undefined;
  if (chips.length === 0)
    return cause ? new ChipOutOfReach(messages, cause) : new Failure(messages, noChipsAdvice());
  const names = chips.flatMap(({ lineNames }) => lineNames);
  const mistake = syntaxHint(id, ids, names, scope);
  if (mistake || /^\d+$/.test(id)) return new Failure(messages, mistake);

  if (names.includes(id)) return new Failure(messages, 'that line is on another chip');
  const suggestion = didYouMean(nearMatches(id, names));
  if (cause) return new ChipOutOfReach(messages, cause + suggestion);
  return new Failure(messages, suggestion.slice(2) || '"gpioline info" lists the lines');
}
