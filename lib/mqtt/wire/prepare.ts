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

/** Fails now if a file of the login cannot be used, or the package is missing. `need` starts the message for the latter. */
export async function prepareToConnect(settings: BrokerSettings, need: string): Promise<void> {
  await readCredentials(settings);
  await withPeer('mqtt', need, loadMqtt);
}
