import { invalid } from '../../common/arguments.js';
import type { RawAttribute, RawLineConfig } from '../../uapi/records.js';
import { AttributeId, MAX_ATTRIBUTES } from '../../uapi/v2.js';
import { toFlags } from '../settings/settings.js';
import type { Settings } from '../types/settings.js';

/** Builds one attribute for each distinct value. Bit n of its mask is the request's line n. */
function attributesFor(id: number, values: readonly (number | undefined)[]): RawAttribute[] {
  const masks = new Map<number, bigint>();
  values.forEach((value, index) => {
    if (value !== undefined) masks.set(value, (masks.get(value) ?? 0n) | (1n << BigInt(index)));
  });
  return [...masks].map(([value, mask]) => ({ id, value: BigInt(value), mask }));
}

/** Packs per-line settings into the fewest attribute slots. `previous` has the settings that they replace. */
export function packSettings(lines: readonly Settings[], previous: readonly Settings[] = []): RawLineConfig {
  const [defaultFlags, ...flags] = attributesFor(AttributeId.FLAGS, lines.map(toFlags));
  const periods = attributesFor(
    AttributeId.DEBOUNCE,
    lines.map(({ direction, debounceUs }, index) => {
      // Hardware debounce stays on unless it is sent an explicit 0.
      const wasDebounced = direction === 'input' && (previous.at(index)?.debounceUs ?? 0) > 0;
      return debounceUs > 0 || wasDebounced ? debounceUs : undefined;
    }),
  );
  // An output with no value attribute is 0, so only the high ones need a slot.
  const high = attributesFor(
    AttributeId.OUTPUT_VALUES,
    lines.map(({ value }) => value || undefined),
  ).map((attribute) => ({ ...attribute, value: attribute.mask }));

  const attributes = [...flags, ...periods, ...high];
  if (attributes.length > MAX_ATTRIBUTES) {
    throw invalid(
      `these settings need ${attributes.length} of the kernel's ${MAX_ATTRIBUTES} attribute slots ` +
        `(${flags.length} for combinations of settings beyond the first, ${periods.length} for debounce periods, ` +
        `${high.length} for output values): use fewer combinations, or split the lines over two requests`,
    );
  }
  return { flags: Number(defaultFlags.value), attributes };
}
