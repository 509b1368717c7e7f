// The editor's half of the nodes. The saved fields are stored data: add to them, and never change what one means.
import { LAST_HEADER_GPIO } from '../../lines/finding/pi-header.js';
import { gpioOf } from '../saved/pi-pins.js';
import { field, menu, number, period, showRow } from './dialog.js';
import { Picker } from './picker.js';
import type { EditedNode, NodeDefinition, Property } from './red.js';

/** Gives a Raspberry Pi's number as `GPIO17`, which means the same whether or not the node has `bcm`. */
function lineOf({ pin = '', bcm }: EditedNode): string {
  if (!/^\d+$/.test(`${pin}`)) return `${pin}`;
  const gpio = gpioOf(Number(pin), bcm);
  // A Compute Module's higher numbers have no such name.
  return gpio === undefined ? '' : gpio > LAST_HEADER_GPIO ? `${gpio}` : `GPIO${gpio}`;
}

function pickLine(node: EditedNode): Picker {
  field('pin').value = lineOf(node);
  return new Picker('pin');
}

/** A number that is typed here is a BCM number. An older node's variable, if it is left alone, stays a header position. */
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

/** Only a node that was moved from the Pi nodes, and not saved since, lacks `activeLow`. */
function isMoved(node: EditedNode): boolean {
  return node.activeLow === undefined;
}

const LINE: Record<string, Property> = {
  pin: {
    value: '',
    label: 'Line',
    // Someone who types 40 more likely means the header's last pin than a line inside the board.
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
    // A moved node's 1 meant high, which for an active-low relay is off.
    field('activeLow').addEventListener('click', () => {
      if (isMoved(this) && field('activeLow').checked) menu('first').value = '0';
    });
    followType();
  },
  oneditsave() {
    saveLine(this);
    const { value } = menu('first');
    // The menu is empty if the saved level is a variable, which then stays.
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
      // A channel stays chosen while its sensor is away.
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
