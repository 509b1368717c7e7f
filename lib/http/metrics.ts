// GET /metrics, in Prometheus's text format. The names and labels are stable API.
import type { DeviceState, Health } from '../api/device.js';

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

/** A sample with no value is left out, so that an unknown reading is never reported as 0. */
type Sample = [value: number | null | undefined, labels?: Record<string, string | null | undefined>];

type UnitOf = (device: DeviceState) => string | undefined;

const MOTIONS = { opening: 1, closing: -1, stopped: 0 };
const rateUnit: UnitOf = ({ exposes }) => (exposes.kind === 'number' ? exposes.rate?.unit : undefined);
const targetUnit: UnitOf = ({ exposes }) => (exposes.kind === 'thermostat' ? exposes.unit : undefined);

function formatLabels(labels: Sample[1] = {}): string {
  const escape = (text: string): string => text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
  const pairs = Object.entries(labels).flatMap(([name, text]) => (text ? `${name}="${escape(text)}"` : []));
  return pairs.length > 0 ? `{${pairs.join(',')}}` : '';
}

function metric(name: string, help: string, ...samples: Sample[]): string {
  const whole = `gpioline_${name}`;
  const lines = samples.flatMap(([value, labels]) =>
    typeof value === 'number' ? `${whole}${formatLabels(labels)} ${value}\n` : [],
  );
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  return lines.length > 0 ? `# HELP ${whole} ${help}\n# TYPE ${whole} ${type}\n${lines.join('')}` : '';
}

export function formatMetrics(health: Health, devices: readonly DeviceState[]): string {
  const { id, location, simulated } = health;
  const ofEach = (
    valueOf: (device: DeviceState) => Sample[0],
    unitOf: UnitOf = ({ unit }) => unit,
  ): Sample[] =>
    devices.map((device) => [
      valueOf(device),
      { device: device.name, type: device.type, unit: unitOf(device) },
    ]);
  return [
    metric('board_info', 'Always 1. Its labels name the board.', [
      1,
      { id, location, simulated: `${simulated}` },
    ]),
    metric('healthy', '1 if the board has no problem, and otherwise 0.', [Number(health.status === 'ok')]),
    metric('problems', 'How many problems the board has.', [health.problems.length]),
    metric('uptime_seconds', 'How long the service has been running.', [health.uptime_seconds]),
    metric('lost_events_total', 'Edges that came too fast to be read.', [health.lost_events]),
    metric('unpublished_events_total', 'Events that did not reach the broker.', [health.unpublished_events]),
    metric(
      'device_up',
      '1 if the device has no problem, and otherwise 0.',
      ...ofEach(({ problem }) => Number(problem === undefined)),
    ),
    metric('device_value', "The device's value, while that is known.", ...ofEach(({ value }) => value)),
    metric('device_pulses_total', 'The pulses that the device has counted.', ...ofEach(({ count }) => count)),
    metric('device_rate', "A counter's rate.", ...ofEach(({ rate }) => rate, rateUnit)),
    metric('device_target', "A thermostat's target.", ...ofEach(({ target }) => target, targetUnit)),
    metric(
      'device_current',
      "The reading of a thermostat's sensor.",
      ...ofEach(({ current }) => current, targetUnit),
    ),
    metric(
      'device_running',
      "1 while a thermostat's line is on, and otherwise 0.",
      ...ofEach(({ running }) => (running === undefined ? running : Number(running))),
    ),
    metric(
      'device_motion',
      '1 while a cover opens, -1 while it closes, and otherwise 0.',
      ...ofEach(({ motion }) => motion && MOTIONS[motion]),
    ),
  ].join('');
}
