// The keys that ESPHome, mqtt-io and ha-rpi_gpio use, so that an error can suggest ours. They are in lower case, with
// no "_" or "-". The advice never makes up a value, since a reader might copy it and drive the wrong pin.

/** Each row has our key, the other tools' words for it, and any further advice. */
const KEYS: [ours: string, theirs: string, more?: string][] = [
  ['line', 'pin port gpio number'],
  ['line', 'module chip', ', written as chip:offset'],
  ['active_low', 'inverted invert invertlogic'],
  ['bias', 'pullup pulldown pullmode pull mode', ', which takes pull-up or pull-down'],
  ['drive', 'opendrain', ', which takes open-drain'],
  ['restore', 'persistent restoremode', '; without it, an output starts off'],
  ['pulse', 'timedsetms', ', which needs a unit such as ms'],
  [
    'debounce',
    'bouncetime delayedonoff delayedon delayedoff filters internalfilter',
    ', which needs a unit such as ms',
  ],
  ['poll', 'pollinterval', ', which needs a unit such as ms'],
  ['edge', 'countmode'],
  ['class', 'deviceclass'],
  ['unit', 'unitofmeasurement'],
  ['hertz', 'frequency'],
  ['type', 'platform'],
  ['label', 'name friendlyname'],
  ['initial', 'initialvalue initialstate'],
  ['source', 'address id'],
  ['every', 'updateinterval interval scaninterval', ', which needs a unit such as s'],
  ['calibrate', 'calibratelinear', ', which takes two pairs of a reading and its value'],
  ['decimals', 'accuracydecimals digits precision'],
  ['min_pulse', 'minpulseus', ', which needs a unit such as us'],
  ['max_pulse', 'maxpulseus', ', which needs a unit such as us'],
  ['target', 'setpoint targettemp targettemperature'],
  ['travel', 'openduration closeduration', ', which needs a unit such as s'],
  ['up', 'open openpin'],
  ['down', 'close closepin'],
  ['only_while', 'onlyif onlywhen if when while condition conditions guard guards'],
  ['on_double', 'ondoubleclick'],
  ['on_hold', 'onlongpress'],
  ['on_active', 'onpress'],
  ['on_inactive', 'onrelease'],
  [
    'devices',
    'switch switches binarysensor binarysensors sensor sensors output outputs digitalinputs digitaloutputs gpiomodules',
    ', with a type for each',
  ],
  ['url', 'host broker port', ', written as mqtt://host:port'],
  ['username', 'user'],
  ['prefix', 'topicprefix'],
  ['home_assistant', 'discovery hadiscovery'],
];

/** Suggests our key for another tool's word, if that key is among the `known` ones that are valid here. */
export function adviceForKey(word: string, known: readonly string[]): string | undefined {
  if (['interlock', 'interlockwaittime'].includes(word) && known.includes('drive'))
    return 'our key is "interlocks", beside "devices", and each interlock has its devices and a gap';
  const [ours, , more = ''] =
    KEYS.find(([key, theirs]) => known.includes(key) && theirs.split(' ').includes(word)) ?? [];
  return ours && `our key is "${ours}"${more}`;
}
