// The `gpioline device` node, which follows and commands a device of a running service.
import { seemsOff } from '../api/command.js';
import type { DeviceChange, DeviceState } from '../api/device.js';
import { BoardError } from '../api/errors.js';
import { phrasesOf } from '../api/phrases.js';
import type { BoardClient } from '../client/board-client.js';
import { show } from '../common/arguments.js';
import { toObject } from '../common/objects.js';
import { CommandGate } from './parts/command-gate.js';
import type { NewNode } from './parts/new-node.js';
import { Pacer } from './parts/pacer.js';
import { textOf, valueOf } from './parts/payloads.js';
import { Service } from './parts/service.js';
import { toFlowError } from './parts/status.js';
import { checkbox, optionalText, requiredText } from './saved/fields.js';

type Command = (client: BoardClient, device: string) => Promise<unknown>;

/** Turns a payload into a call on the client. The service checks whether the device accepts the value. */
function toCommand(payload: unknown): Command {
  if (textOf(payload)?.toLowerCase() === 'toggle') return (client, device) => client.toggle(device);
  const value = valueOf(payload);
  if (value !== undefined && value !== 'toggle' && value !== 'resume')
    return (client, device) => client.set(device, value);
  // A Buffer is skipped, since Object.entries would list every one of its bytes.
  const fields = ArrayBuffer.isView(payload) ? [] : Object.entries(toObject(payload) ?? {});
  const [key, given] = fields.length === 1 ? fields[0] : [];
  const number = valueOf(given);
  if (key === 'pulseMs' && typeof number === 'number')
    return (client, device) => client.pulse(device, number);
  if (key === 'target' && typeof number === 'number')
    return (client, device) => client.setTarget(device, number);
  throw new BoardError(
    'invalid_argument',
    'the payload must be a number, true, false, "on", "off", "toggle", "open", "close", "stop", ' +
      `{"pulseMs": 500} or {"target": 21.5}, not ${show(payload)}`,
  );
}

function inWords(device: DeviceState): string {
  const { value, unit } = device;
  return [value === null ? 'unknown' : unit ? `${value} ${unit}` : `${value}`, ...phrasesOf(device)].join(
    ', ',
  );
}

export function startDevice({ node, saved, status, deploys }: NewNode): void {
  const name = requiredText(saved.device, 'Device');
  const socket = optionalText(saved.socket, 'Socket');
  const sendsFirst = checkbox(saved.read, 'Send the value at the start');
  /** The last state as text. It filters out repeats, since the service sends every state again after a reconnection. */
  let lastWords: string | undefined;

  const pacer = new Pacer<DeviceChange>((device, lost) => {
    const { value: payload, event_type: event } = device;
    node.send({ topic: name, payload, ...(event && { event }), ...(lost > 0 && { lost }), device });
  });
  const changed = (device: DeviceChange, simulated: boolean, before?: DeviceChange): void => {
    if (before && !sendsFirst) lastWords ??= inWords(before);
    const words = inWords(device);
    if (device.problem) status.fail(new BoardError('offline', `${name}: ${device.problem}`));
    else status.show(words, device.value === null ? 'yellow' : 'green', simulated);
    const hasChanged = lastWords === undefined ? sendsFirst : words !== lastWords;
    lastWords = words;
    // An unknown value is not sent, because a Switch node would find null below the limit, and could start a heater.
    if (device.value === null) return;
    // The state is cloned, because other device nodes share it and later nodes in the flow may change the message.
    if (hasChanged || device.event_type) pacer.offer(structuredClone(device));
  };

  const failed = (error: unknown): void => {
    if (sendsFirst) lastWords = undefined;
    status.fail(error);
  };

  const service = Service.at(socket, deploys);
  const gate = new CommandGate();
  const watcher = { device: name, changed, failed };
  deploys.whenStarted(node, () => service.add(watcher));
  node.on('close', () => {
    pacer.clear();
    gate.sendWaiting(Infinity);
    service.remove(watcher);
  });
  node.on('input', ({ payload }, _send, done) => {
    try {
      const command = toCommand(payload);
      const isOff = seemsOff({ value: valueOf(payload) ?? true });
      gate.submit({ isOff, send: () => service.client().then((client) => command(client, name)), done });
    } catch (error) {
      done(toFlowError(error));
    }
  });
}
