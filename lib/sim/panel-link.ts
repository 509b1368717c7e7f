// Under `gpioline simulate`, tells the command what the program does with its board.
import { hex } from '../common/bytes.js';
import { hasPanel, sendReport } from '../system/panel.js';
import type { SimBuses } from './buses/sim-buses.js';
import type { VirtualChip } from './kernel/virtual-chip.js';
import type { VirtualLine } from './kernel/virtual-line.js';
import { followOrders } from './panel-orders.js';
import type { SimSystem } from './sim-system.js';

const BYTES_SHOWN = 8;

function showLine(chip: VirtualChip, line: VirtualLine): void {
  const [address, place] = [`${chip.name}:${line.offset}`, `${chip.label || chip.name} line ${line.offset}`];
  const tell = (): void =>
    sendReport({
      line: {
        address,
        name: line.name,
        place,
        type: line.isOutput ? 'output' : 'input',
        value: line.pad.level,
        activeLow: line.isActiveLow,
        held: line.consumer !== undefined,
        debounceMs: line.debounceUs / 1000,
      },
    });
  line.restsInactive = true;
  line.watchers.add(() => {
    line.pad.onlookers.add(tell);
    tell();
  });
  line.onAttach = tell;
}

function showChannels(system: SimSystem): void {
  const devices = new Map(
    system
      .pwm()
      .chips()
      .map(({ name, device }) => [name, device]),
  );
  system.pwm().onShow = (chip, channel, { exported, enabled, dutyNs, periodNs, polarity }) =>
    sendReport({
      line: {
        address: `${chip}:${channel}`,
        name: '',
        place: `${devices.get(chip)} channel ${channel}`,
        type: 'dimmer',
        value: enabled ? dutyNs / periodNs : 0,
        activeLow: polarity === 'inversed',
        held: exported,
        periodNs,
      },
    });
}

function describeBytes(verb: string, bytes: Buffer): string {
  const shown = [...bytes.subarray(0, BYTES_SHOWN)].map((byte) => hex(byte).slice(2)).join(' ');
  return `${verb} ${shown || 'nothing'}${bytes.length > BYTES_SHOWN ? ` … (${bytes.length} bytes)` : ''}`;
}

function showTransfers({ adapters, spidevs }: SimBuses): void {
  for (const adapter of adapters)
    adapter.onShow = ({ address, messages, answered }) => {
      const parts = messages.map((each) =>
        'read' in each ? describeBytes('read', each.read) : describeBytes('wrote', each.write),
      );
      const summary = [...parts, ...(answered ? [] : ['no answer'])].join(', ');
      sendReport({ transfer: { place: `I2C ${adapter.spec.bus} at ${hex(address)}`, summary } });
    };
  for (const spidev of spidevs)
    spidev.onShow = (written, read) => {
      const summary = `${describeBytes('wrote', written)}, ${describeBytes('read', read)}`;
      sendReport({ transfer: { place: `SPI ${spidev.spec.bus}.${spidev.spec.chipSelect}`, summary } });
    };
}

/**
 * Connects the system to the page of `gpioline simulate`. Returns false if the program does not run under that command.
 */
export function linkToPanel(system: SimSystem): boolean {
  if (!hasPanel()) return false;
  for (const chip of system.chips) for (const line of chip.lines) showLine(chip, line);
  showChannels(system);
  showTransfers(system.buses);
  system.parts.onShow = (part) => sendReport({ part });
  system.sensors.onShow = (sensor) => sendReport({ sensor });
  followOrders(system);
  return true;
}
