// Takes a device's pins: all are found before any is touched, and none stays held after a failure.
import { invalid, show } from '../../common/arguments.js';
import { requestLines, type LineRequest, type LineSettings, type RequestOptions } from '../../lines/index.js';
import { infoAt, locatePin, type Place } from '../../pins/index.js';
import type { LineAt } from '../../system/parts.js';

export function locateTwo(first: unknown, second: unknown): [Place, Place] {
  const [a, b] = [locatePin(first), locatePin(second)];
  if (a.chip === b.chip && a.offset === b.offset)
    throw invalid(`this device needs two pins, but ${show(first)} and ${show(second)} are one`);
  for (const place of [a, b]) infoAt(place);
  return [a, b];
}

/** Requests the lines together. `settings` and `consumer` come unchecked from the caller, and are checked here. */
export function requestAt(places: readonly Place[], settings: object, consumer: unknown): LineRequest {
  const [{ chip }] = places;
  const stray = places.find((place) => place.chip !== chip);
  // The kernel orders the edges of two lines only within one request, and a request covers one chip.
  if (stray) throw invalid(`this device's pins must share a chip, but they are on ${chip} and ${stray.chip}`);
  const lines = places.map(({ offset }) => offset);
  return requestLines(
    { ...(settings as LineSettings), lines },
    { chip, ...({ consumer } as RequestOptions) },
  );
}

/** Builds a device on a request, and closes the request if that throws. */
export function deviceOn<Made>(request: LineRequest, make: (request: LineRequest) => Made): Made {
  try {
    return make(request);
  } catch (error) {
    request.close();
    throw error;
  }
}

/** The lines of these requests, in the form that `System.attach` takes. */
export function linesOf(...requests: LineRequest[]): LineAt[] {
  return requests.flatMap(({ identity: { chip, offsets } }) => offsets.map((offset) => ({ chip, offset })));
}
