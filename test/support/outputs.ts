import fc from 'fast-check';

/** A random call on one of three outputs, as [index, act]. */
export function outputCall(pulseMs, blink) {
  const acts = [
    (it) => it.turnOn(),
    (it) => it.turnOff(),
    (it) => it.toggle(),
    (it) => it.pulse(pulseMs),
    (it) => it.blink(blink),
  ];
  return fc.tuple(fc.nat(2), fc.constantFrom(...acts));
}
