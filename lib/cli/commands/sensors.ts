import { howToAddAnySensor, isWiredOn, openSensors, type Sensor } from '../../sensors/index.js';
import { Failure } from '../output/failure.js';
import { print, printCause, printError, safe, toJson } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { jsonOption, type JsonValue } from '../parsing/options.js';

interface Values extends JsonValue {
  referenceVolts?: number;
}

interface Report {
  id: string;
  driver: string;
  channels: { name: string; unit: string; value: number | undefined; error: string | undefined }[];
}

function voltsOf(text: string): number {
  if (/^\d+(\.\d+)?V?$/.test(text)) return parseFloat(text);
  throw new Failure(`invalid reference voltage: ${text}`, 'write a number of volts, as in 3.3');
}

async function reportOf(sensor: Sensor): Promise<Report> {
  const results = await sensor.readEach(sensor.channels.map(({ name }) => name));
  const channels = sensor.channels.map(({ name, unit }) => {
    const result = results.get(name);
    return typeof result === 'number'
      ? { name, unit, value: result, error: undefined }
      : { name, unit, value: undefined, error: result?.message };
  });
  return { id: sensor.id, driver: sensor.driver, channels };
}

function draw({ id, driver, channels }: Report): string[] {
  const rows = channels.map(
    ({ name, unit, value }) =>
      `\t${name.padEnd(14)}${value === undefined ? 'no reading' : `${Number(value.toPrecision(6))} ${unit}`}`,
  );
  return [`${safe(id)} [${safe(driver)}]`, ...rows];
}

export const command: CommandSpec<Values> = {
  operands: '[sensor]...',
  description: "List the sensors that the kernel's drivers have, with their readings.",
  defaults: {},
  options: [
    jsonOption,
    {
      long: 'reference-volts',
      value: 'volts',
      help: "a converter's reference voltage, where the kernel does not know it",
      apply: (text) => ({ referenceVolts: voltsOf(text) }),
    },
  ],
  notes:
    "A sensor is an id, such as 1-0076, or a driver's name, such as bme280.\n" +
    'The status is 1 if a channel has no reading.',
  permute: true,

  async run(operands, { json, referenceVolts }) {
    const sensors = openSensors(operands, { referenceVolts });
    const reports = await Promise.all(sensors.map(reportOf));
    if (json) print(toJson(reports));
    else reports.flatMap(draw).forEach(print);
    const errors = reports.flatMap(({ channels }) => channels.flatMap(({ error }) => error ?? []));
    if (!json) errors.forEach(printError);
    // Most boards have built-in sensors, so the advice on adding one is shown unless an external sensor is listed.
    if (operands.length === 0 && !sensors.some(isWiredOn)) {
      printCause(sensors.length === 0 ? 'there are no sensors' : 'no sensor is on I2C, SPI, 1-Wire or a pin');
      howToAddAnySensor().forEach(printCause);
    }
    return errors.length > 0 ? 1 : 0;
  },
};
