import { toChoice } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { errnoOf } from '../../system/errno.js';
import type { Descriptor, System } from '../../system/system.js';
import type { ChipAbi } from '../types/abi.js';
import { abiV1 } from '../v1/abi.js';
import { abiV2 } from '../v2/abi.js';

/** Tests for a uAPI version by reading the info of line 0, which is harmless. An unknown ioctl fails with EINVAL. */
function answers(abi: ChipAbi): boolean {
  try {
    abi.lineInfo(0);
    return true;
  } catch (error) {
    if (errnoOf(error) === 'EINVAL') return false;
    throw error;
  }
}

export function chooseAbi(system: System, path: string, chip: Descriptor): ChipAbi {
  const forced = process.env.GPIOLINE_UAPI;
  for (const version of forced ? [toChoice(forced, 'GPIOLINE_UAPI', ['1', '2'])] : ['2', '1']) {
    const abi = (version === '2' ? abiV2 : abiV1)(system, path, chip);
    if (answers(abi)) return abi;
  }
  const wanted = forced ? `uAPI v${forced}, which GPIOLINE_UAPI asks for` : 'any known uAPI';
  throw new GpioError('UNSUPPORTED', `${path} does not offer ${wanted}`);
}
