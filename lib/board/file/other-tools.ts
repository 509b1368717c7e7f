// The usual words of ESPHome, mqtt-io and ha-rpi_gpio, so that an error can give ours. They are in lower case, with no
// "_" or "-".

/** For each key, what to write instead. It starts with our key. */
const KEYS: Record<string, string[]> = {
  'line: GPIO17': ['pin', 'port', 'gpio', 'number'],
  'line: "mcp23017:3", with the chip before the colon': ['module', 'chip'],
  'active_low: true': ['inverted', 'invert', 'invertlogic'],
  'bias: pull-up': ['pullup'],
  'bias: pull-down': ['pulldown'],
  'bias: pull-up or pull-down': ['pullmode', 'pull'],
  'drive: open-drain': ['opendrain'],
  'restore: true': ['persistent', 'restoremode'],
  'pulse: 500ms': ['timedsetms'],
  'debounce: 20ms': ['bouncetime', 'delayedonoff', 'delayedon', 'delayedoff', 'filters', 'internalfilter'],
  'poll: 100ms': ['pollinterval'],
  'edge: rising or falling': ['countmode'],
  'class: door': ['deviceclass'],
  'unit: kWh': ['unitofmeasurement'],
  'hertz: 1000': ['frequency'],
  'type: output': ['platform'],
  'devices:, with a type for each': [
    ...['switch', 'switches', 'binarysensor', 'binarysensors', 'sensor', 'sensors', 'output', 'outputs'],
    ...['digitalinputs', 'digitaloutputs', 'gpiomodules'],
  ],
  'url: mqtt://host:1883': ['host', 'broker', 'port'],
  'username: name': ['user'],
  'prefix: gpioline': ['topicprefix'],
  'home_assistant: true or false': ['discovery', 'hadiscovery'],
};

const TYPES: Record<string, string[]> = {
  output: ['switch', 'relay', 'led', 'digitaloutput', 'out'],
  input: ['binarysensor', 'digitalinput', 'in'],
  counter: ['pulsecounter', 'pulsemeter'],
  dimmer: ['pwm', 'ledc', 'monochromatic'],
};

/** Undefined unless our key is among those that are `known` in this place. */
export function adviceForKey(word: string, known: readonly string[]): string | undefined {
  if (word === 'interlock' && known.includes('drive'))
    return 'write it beside "devices:", as interlocks: [{ devices: [up, down] }]';
  const ours = Object.keys(KEYS).find(
    (text) => KEYS[text].includes(word) && known.includes(text.split(':')[0]),
  );
  return ours && `write it as ${ours}`;
}

export function ourTypeFor(word: string): string | undefined {
  return Object.keys(TYPES).find((type) => TYPES[type].includes(word));
}
