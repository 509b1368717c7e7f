// Registers the nodes in Node-RED's editor. Users' flows store the saved fields, so add to them, but never change what
// one means.
import { LAST_HEADER_GPIO } from '../../lines/finding/pi-header.js';
import { gpioOf } from '../saved/pi-pins.js';
import { field, menu, number, period, showRow } from './dialog.js';
import { Picker } from './picker.js';
import type { EditedNode, NodeDefinition, Property } from './red.js';

/**
 * The node's line as the editor shows it. A Pi's number becomes `GPIO17`, which means the same with or without `bcm`.
 */
function lineOf({ pin = '', bcm }: EditedNode): string {
  if (!/^\d+$/.test(`${pin}`)) return `${pin}`;
  const gpio = gpioOf(Number(pin), bcm);
  // A Compute Module's GPIOs beyond the header have no such name, so they stay numbers.
  return gpio === undefined ? '' : gpio > LAST_HEADER_GPIO ? `${gpio}` : `GPIO${gpio}`;
}

function pickLine(node: EditedNode): Picker {
  field('pin').value = lineOf(node);
  return new Picker('pin');
}

/**
 * Sets `bcm` if the field has changed, since a typed number is a BCM number. In an older node, an unchanged variable
 * still means a header position.
 */
function saveLine(node: EditedNode): void {
  if (field('pin').value !== `${node.pin}`) node.bcm = true;
}

type Own = Omit<NodeDefinition, 'category' | 'color' | 'label' | 'labelStyle'>;

function register(type: string, subjectOf: (node: EditedNode) => string, definition: Own): void {
  RED.nodes.registerType(type, {
    ...definition,
    category: 'gpioline',
    color: '#a9d3ab',
    defaults: { name: { value: '' }, ...definition.defaults },
    label() {
      return `${this.name || subjectOf(this) || type}`;
    },
    labelStyle() {
      return this.name ? 'node_label_italic' : '';
    },
  });
}

/**
 * Whether the node was moved over from Node-RED's Pi nodes and has not been saved since. Only those lack `activeLow`.
 */
function isMoved(node: EditedNode): boolean {
  return node.activeLow === undefined;
}

const LINE: Record<string, Property> = {
  pin: {
    value: '',
    label: 'Line',
    // Numbers beyond the header's GPIOs are refused: 40 more likely means the header's last pin than the internal
    // GPIO40.
    validate(pin, { label }) {
      if (`${pin ?? ''}`.trim() === '') return `${label}: choose one`;
      const isBeyondHeader = Number(pin) > LAST_HEADER_GPIO && !(isMoved(this) && pin === this.pin);
      return !isBeyondHeader || `${label}: the header has no GPIO${pin}, so choose the line from the list`;
    },
  },
  bcm: { value: true },
  activeLow: { value: false },
};

register('gpioline in', lineOf, {
  icon: 'font-awesome/fa-sign-in',
  inputs: 0,
  outputs: 1,
  defaults: {
    ...LINE,
    intype: { value: 'tri' },
    debounce: number('Debounce', '25', 0, 10_000),
    read: { value: false },
    poll: period('Poll every', 1),
  },
  oneditprepare() {
    pickLine(this).load('lines');
    field('debounce').value = `${this.debounce || 25}`;
    menu('intype').value = `${this.intype || 'tri'}`;
  },
  oneditsave() {
    saveLine(this);
  },
});

register('gpioline out', lineOf, {
  icon: 'font-awesome/fa-sign-out',
  align: 'right',
  inputs: 1,
  outputs: 0,
  defaults: {
    ...LINE,
    out: { value: 'out' },
    set: { value: true },
    level: { value: '0' },
    freq: number('Frequency', '', 1, 10_000_000),
    maxOn: period('Longest on', 1),
  },
  oneditprepare() {
    const picker = pickLine(this);
    const followType = (): void => {
      const isPwm = menu('out').value === 'pwm';
      showRow('freq', isPwm);
      showRow('first', !isPwm);
      picker.load(isPwm ? 'pwm' : 'lines');
    };
    menu('out').value = `${this.out || 'out'}`;
    menu('out').addEventListener('change', followType);
    menu('first').value = this.set ? `${this.level || 0}` : 'keep';
    // In a node from the Pi nodes, level 1 meant high, which is off for an active-low relay. So ticking the box selects
    // off.
    field('activeLow').addEventListener('click', () => {
      if (isMoved(this) && field('activeLow').checked) menu('first').value = '0';
    });
    followType();
  },
  oneditsave() {
    saveLine(this);
    const { value } = menu('first');
    // The menu has no value if the saved level is an environment variable. The saved fields are then left alone.
    if (value !== '') this.set = value !== 'keep';
    if (value === '0' || value === '1') this.level = value;
  },
});

register('gpioline sensor', ({ sensor = '', channel = '' }) => `${sensor} ${channel}`.trim(), {
  icon: 'font-awesome/fa-thermometer-half',
  inputs: 1,
  outputs: 1,
  defaults: {
    sensor: { value: '', required: true, label: 'Sensor' },
    channel: { value: '' },
    every: period('Read every', 10),
    referenceVolts: number('Reference', '', 0.1, 50),
  },
  oneditprepare() {
    const channels = menu('channel');
    const offer = (options: HTMLOptionElement[], chosen: string): void => {
      // Keep the chosen channel in the menu even if its sensor is not connected.
      const isListed = chosen === '' || options.some(({ value }) => value === chosen);
      channels.replaceChildren(
        new Option('All, as an object', ''),
        ...options,
        ...(isListed ? [] : [new Option(chosen)]),
      );
      channels.value = chosen;
    };
    offer([], `${this.channel ?? ''}`);
    new Picker('sensor', (choice) => {
      const listed = choice?.channels ?? [];
      offer(
        listed.map(({ name, unit }) => new Option(`${name}, in ${unit}`, name)),
        channels.value,
      );
      showRow(
        'referenceVolts',
        field('referenceVolts').value !== '' || listed.some(({ unit }) => unit === 'V'),
      );
    }).load('sensors');
  },
});

register('gpioline device', ({ device = '' }) => `${device}`, {
  icon: 'font-awesome/fa-plug',
  inputs: 1,
  outputs: 1,
  defaults: {
    device: { value: '', required: true, label: 'Device' },
    socket: { value: '' },
    read: { value: false },
  },
  oneditprepare() {
    const picker = new Picker('device');
    const load = (): void => picker.load('devices', { socket: field('socket').value.trim() });
    field('socket').addEventListener('change', load);
    load();
  },
});
