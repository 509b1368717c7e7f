import { Failure } from '../output/failure.js';

/** Loads code that imports an optional peer. `need` starts the message for when that is missing. */
export async function withPeer<Loaded>(
  name: string,
  need: string,
  load: () => Promise<Loaded>,
): Promise<Loaded> {
  try {
    return await load();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes(`'${name}`)) throw error;
    throw new Failure(`${need} beside gpioline: npm install ${name} (with -g if gpioline is global)`);
  }
}
