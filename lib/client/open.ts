import { exposedPasswordWarning, type BrokerSettings } from '../api/broker.js';
import type { Transport } from '../api/transport.js';
import { wantsSimulator } from '../http/socket-path.js';

/** It connects to nothing yet. `need` starts the message for when the mqtt package is missing. */
export async function openBrokerTransport(
  settings: BrokerSettings,
  need: string,
  warn: (message: string) => void,
): Promise<Transport> {
  const exposed = exposedPasswordWarning(settings);
  if (exposed) warn(exposed);
  // Most clients use a socket, and need not pay for loading this.
  const { BrokerTransport } = await import('./broker/broker-transport.js');
  return BrokerTransport.create(settings, need, { simulated: wantsSimulator(), warn });
}
