// How to reach an MQTT broker, from a board file or from flags. No message quotes a URL, which may hold a password.
import { isLoopback } from './addresses.js';

export const DEFAULT_PREFIX = 'gpioline';
export const PREFIX_RULE = 'up to 63 of A to Z, a to z, 0 to 9, "_", "-" and ".", with "/" between levels';

export interface BrokerUrl {
  secure: boolean;
  host: string;
  port: number;
  /** The URL as messages show it. */
  text: string;
}

/** How to connect and log in to a broker. The keys are those of the board file. */
export interface BrokerSettings {
  url: BrokerUrl;
  username?: string;
  /** Only a program may pass a password. In a board file or on a command line, other users could read it. */
  password?: string;
  password_file?: string;
  ca_file?: string;
  cert_file?: string;
  key_file?: string;
  prefix?: string;
}

/** The `mqtt:` part of a board file. */
export interface MqttConfig extends BrokerSettings {
  home_assistant?: boolean;
  discovery_prefix?: string;
}

/** Spells a setting's name for an error message: as a board file's key or as a flag, whichever the user wrote. */
export type Spelling = (key: keyof BrokerSettings) => string;

export function isPrefix(text: string): boolean {
  return text.length <= 63 && /^[\w.-]+(\/[\w.-]+)*$/.test(text);
}

/** Returns an error message if the URL is not valid. */
export function parseBrokerUrl(text: string, spell: Spelling): BrokerUrl | string {
  if (text.includes('@'))
    return `${spell('url')} may not hold a user or a password, where others could read it: use ${spell('username')} and ${spell('password_file')}`;
  const [, scheme = '', host, port] =
    /^(mqtts?):\/\/([\w.-]{1,253}|\[[\da-f:.]{2,45}\])(?::(\d{1,5}))?\/?$/i.exec(text) ?? [];
  const secure = scheme.toLowerCase() === 'mqtts';
  const number = Number(port ?? (secure ? 8883 : 1883));
  if (!scheme || number < 1 || number > 65535)
    return `${spell('url')} must be mqtt://host, or mqtts://host for TLS, with :port if it is not the usual one`;
  return {
    secure,
    host: host.replace(/^\[|\]$/g, ''),
    port: number,
    text: `${scheme.toLowerCase()}://${host}:${number}`,
  };
}

/** Finds the settings that do not go together, and returns an error message for each key at fault. */
export function brokerMistakes(settings: BrokerSettings, spell: Spelling): [key: string, message: string][] {
  const needs = [
    ['password', 'username'],
    ['password_file', 'username'],
    ['cert_file', 'key_file'],
    ['key_file', 'cert_file'],
  ] as const;
  const forTls = settings.url.secure ? [] : (['ca_file', 'cert_file'] as const);
  return [
    ...needs
      .filter(([key, other]) => key in settings && !(other in settings))
      .map(([key, other]): [string, string] => [key, `${spell(key)} needs ${spell(other)} too`]),
    ...forTls
      .filter((key) => key in settings)
      .map((key): [string, string] => [key, `${spell(key)} is for TLS, so the URL must start with mqtts://`]),
  ];
}

export function exposedPasswordWarning({
  url,
  password,
  password_file: file,
}: BrokerSettings): string | undefined {
  return (password ?? file) === undefined || url.secure || isLoopback(url.host)
    ? undefined
    : `the password goes to ${url.host} unencrypted, and anyone on that network can read it: use mqtts://`;
}
