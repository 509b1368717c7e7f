import type * as Mqtt from 'mqtt';
import type { BrokerSettings } from '../../api/broker.js';
import { withPeer } from '../../system/peers.js';
import { readCredentials } from './credentials.js';

export async function loadMqtt(): Promise<typeof Mqtt> {
  // A bundler lets a package be missing only if it is imported directly in a try block.
  try {
    return await import('mqtt');
  } catch (error) {
    return Promise.reject(error as Error);
  }
}

/**
 * Rejects early if a password or certificate file cannot be used, or if the `mqtt` package is missing. `need` is the
 * start of the message about the missing package.
 */
export async function prepareToConnect(settings: BrokerSettings, need: string): Promise<void> {
  await readCredentials(settings);
  await withPeer('mqtt', need, loadMqtt);
}
