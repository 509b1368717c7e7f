// Turns a message on a `set` topic into a command, or into the reason for refusing it.
import { createHash } from 'node:crypto';
import type { QueuedCommand } from '../api/board-api.js';
import { MAX_COMMAND_BYTES } from '../api/command.js';
import type { Fault } from '../api/errors.js';
import { parseSentValue } from '../api/words.js';
import { show } from '../common/arguments.js';
import { parseObject } from '../common/objects.js';
import type { DiscoveryTopics } from './home-assistant.js';
import type { Message } from './wire/connection.js';
import type { Topics } from './wire/topics.js';

const MAX_RESPONSE_TOPIC_LENGTH = 200;
const MAX_CORRELATION_BYTES = 256;
const REMEMBERED_COMMANDS = 4096;
/**
 * Words that `ctl` accepts and MQTT refuses. On a broker they are probably another program's state, sent to the wrong
 * topic.
 */
const SHELL_WORDS = ['true', 'false', 'active', 'inactive'];

export interface CommandMessage extends Omit<QueuedCommand, 'done'> {
  responseTopic?: string;
  correlationData?: Buffer;
}

function parseCommand(payload: Buffer): Pick<CommandMessage, 'command' | 'fault'> {
  if (payload.length > MAX_COMMAND_BYTES)
    return { fault: { type: 'too_large', message: `the limit for a command is ${MAX_COMMAND_BYTES} bytes` } };
  const text = payload.toString().trim();
  const word = text.toLowerCase();
  const value = word === 'toggle' ? word : SHELL_WORDS.includes(word) ? undefined : parseSentValue(word);
  const command = value === undefined ? text.startsWith('{') && parseObject(text) : { value };
  if (command) return { command };
  const message = `a command is ON, OFF, TOGGLE, OPEN, CLOSE, STOP, a number or JSON such as {"value": 1}, not ${show(text.slice(0, 40))}`;
  return { fault: { type: 'invalid_argument', message } };
}

export class CommandReader {
  readonly #topics: Topics;
  readonly #discoveryTopics: DiscoveryTopics;
  /** Digests of the latest commands, oldest first. They outlive a connection, since a sender repeats a command when it reconnects. */
  readonly #seen = new Set<string>();

  constructor(topics: Topics, discoveryTopics: DiscoveryTopics) {
    this.#discoveryTopics = discoveryTopics;
    this.#topics = topics;
  }

  read(name: string, message: Message): CommandMessage {
    const { responseTopic, correlationData } = message.properties ?? {};
    if (responseTopic !== undefined && !this.#mayAnswerOn(responseTopic))
      return { name, fault: { type: 'invalid_argument', message: 'no answer may go to its response topic' } };
    if (correlationData && correlationData.length > MAX_CORRELATION_BYTES) {
      const message = `the limit for correlation data is ${MAX_CORRELATION_BYTES} bytes`;
      return { name, responseTopic, fault: { type: 'too_large', message } };
    }
    const fault = this.#faultInDelivery(message);
    return {
      name,
      responseTopic,
      // Copy the bytes, so that a waiting command does not keep the socket's whole read buffer in memory.
      correlationData: correlationData && Buffer.from(correlationData),
      ...(fault ? { fault } : parseCommand(message.payload)),
    };
  }

  /**
   * Whether a response topic is safe to use. A broker disconnects a client that publishes to an invalid topic, and an
   * answer must not be mistaken for a state or a command.
   */
  #mayAnswerOn(topic: string): boolean {
    const isValid = topic.length <= MAX_RESPONSE_TOPIC_LENGTH && /^(?!\$)[^+#\p{Cc}\ufffd]+$/u.test(topic);
    return isValid && !this.#topics.parse(topic) && !this.#discoveryTopics.has(topic);
  }

  #faultInDelivery(message: Message): Fault | undefined {
    if (message.retain)
      return { type: 'retained', message: 'a retained command is never obeyed: publish it without retain' };
    if (!message.dup && !this.#isRepeated(message)) return undefined;
    return {
      type: 'duplicate',
      message: 'this command came before: if it is a new one, give it correlation data of its own',
    };
  }

  #isRepeated({ topic, payload, properties: { responseTopic, correlationData } = {} }: Message): boolean {
    if (!correlationData?.length || payload.length > MAX_COMMAND_BYTES) return false;
    const key = createHash('sha256')
      .update(JSON.stringify([topic, responseTopic, payload.length]))
      .update(payload)
      .update(correlationData)
      .digest('base64');
    if (this.#seen.has(key)) return true;
    if (this.#seen.add(key).size > REMEMBERED_COMMANDS)
      this.#seen.delete(this.#seen.values().next().value as string);
    return false;
  }
}
