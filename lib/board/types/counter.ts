import { openCounter } from '../../devices/index.js';
import {
  choice,
  fieldsOf,
  number,
  pairNamed,
  pairsOf,
  text,
  timer,
  type Reader,
} from '../settings/values.js';
import { CONSUMER, defineType } from './parts/device-type.js';
import { Pace } from './parts/pace.js';
import { openSettled, SENSING_KEYS, sensingOptions } from './parts/sensing.js';

const WITHOUT_RATE = { details: {} };
const RATE_DIGITS = 4;
const RATE_EXAMPLE = '{ per: 1h, unit: kW }';

const rate: Reader<{ per?: number; unit?: string }> = (tree, key, problems) => {
  const pairs = pairsOf(tree, key, problems, RATE_EXAMPLE);
  if (pairs && !pairNamed(pairs, 'per')) problems.add(tree.at, `${key} needs per, as in ${RATE_EXAMPLE}`);
  return pairs && fieldsOf(pairs, key, { per: timer, unit: text }, problems);
};

/** A meter that gives pulses. */
export const counter = defineType({
  name: 'counter',
  otherNames: ['pulsecounter', 'pulsemeter'],
  claims: { line: 'input' },
  keys: {
    ...SENSING_KEYS,
    edge: choice('rising', 'falling', 'both'),
    per_unit: number(0.000001, 1e9),
    unit: text,
    rate,
  },
  storesCount: true,

  describe: ({ unit, per_unit: perUnit, rate }) => ({
    exposes: {
      kind: 'number',
      settable: false,
      total: true,
      step: perUnit && 1 / perUnit,
      rate: rate && { unit: rate.unit },
    },
    unit,
  }),

  toValue: (pulses, { per_unit: perUnit = 1 }) => pulses / perUnit,
  options: (settings) => ({ ...sensingOptions(settings), edge: settings.edge ?? 'rising' }),
  tuning: ({ rate, per_unit: perUnit = 1 }) => ({ rateAtOneHertz: rate?.per && rate.per / 1000 / perUnit }),

  async open({ pins, options, tuning, start, changed, lost }) {
    const meter = await openSettled(pins.line, options.bias, 'a counter cannot do without one', () =>
      openCounter(pins.line, { ...options, count: start, consumer: CONSUMER }),
    );
    const pace = new Pace(meter);
    let { rateAtOneHertz } = tuning;
    const report = (count = meter.count): void => {
      if (rateAtOneHertz === undefined) return changed(count, WITHOUT_RATE);
      const { hertz } = pace;
      changed(count, {
        details: { rate: hertz && Number((hertz * rateAtOneHertz).toPrecision(RATE_DIGITS)) },
      });
      if (hertz !== 0) pace.awaitFall(() => report());
    };
    meter.on('error', lost).on('pulse', ({ count, timeMs }) => {
      pace.pulsed(timeMs);
      report(count);
    });
    report();
    return {
      lostEvents: () => meter.lostEvents,
      retune(next) {
        ({ rateAtOneHertz } = next);
        report();
      },
      close() {
        // Closing counts the pulses that were still queued.
        meter.close();
        pace.stop();
        changed(meter.count);
      },
    };
  },
});
