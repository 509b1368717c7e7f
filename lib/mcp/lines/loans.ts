import type { FoundLine } from '../../board/wiring/line.js';
import { infoAt, openPin, type Pin } from '../../pins/index.js';
import { MODELS, readPinFunctions } from '../../rpi/index.js';
import { hasNoEdges, refusal } from '../policy/suggestions.js';
import { MCP_CONSUMER } from './hardware.js';

/** Holds allowed lines that are not devices, only for as long as they are read or waited on. */
export class Loans {
  readonly #byKey = new Map<string, { pin: Pin; users: number }>();

  /** Reads a line without changing its direction or level. */
  read(line: FoundLine): number {
    const loan = this.#byKey.get(line.key);
    const pin = loan?.pin ?? openAsItIs(line);
    try {
      return pin.get();
    } finally {
      if (!loan) pin.close();
    }
  }

  /** Holds a line while `use` runs. It refuses a line that is not already an input. */
  async withInput<Result>(line: FoundLine, use: (pin: Pin) => Promise<Result>): Promise<Result> {
    const loan = this.#byKey.get(line.key) ?? { pin: openExistingInput(line), users: 0 };
    this.#byKey.set(line.key, loan);
    loan.users++;
    try {
      return await use(loan.pin);
    } finally {
      if (--loan.users === 0 && this.#byKey.delete(line.key)) loan.pin.close();
    }
  }
}

/**
 * Refuses a Raspberry Pi pin that has another function, since even an as-is request would end that until the next boot.
 */
function requireNoOtherFunction({ chipName, label, ref }: FoundLine): void {
  const model = MODELS.get(label);
  if (!model) return;
  const { source, byGpio } = readPinFunctions({ name: chipName, label }, model);
  const other = byGpio.get(ref.offset);
  if (other === undefined) return;
  throw refusal(
    'pin_has_function',
    `GPIO${ref.offset} ${source === 'hardware' ? 'serves' : 'probably serves'} ${other}, and reading it would end that`,
    'Choose another line. To use it as a GPIO all the same, an operator can make it a device.',
  );
}

function openAsItIs(line: FoundLine): Pin {
  requireNoOtherFunction(line);
  return openPin(line.ref, { direction: 'as-is', consumer: MCP_CONSUMER });
}

function openExistingInput(line: FoundLine): Pin {
  // Only while a line is held does the kernel report the direction that the hardware has.
  const pin = openAsItIs(line);
  try {
    if (infoAt(line.ref).line.direction !== 'input') throw hasNoEdges();
    pin.reconfigure({ direction: 'input' });
    return pin;
  } catch (error) {
    pin.close();
    throw error;
  }
}
