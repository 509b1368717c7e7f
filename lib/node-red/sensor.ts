// The `gpioline sensor` node, which reads a sensor on each message or at an interval.
import { openSensor, type Sensor } from '../sensors/index.js';
import type { NewNode } from './parts/new-node.js';
import type { Message } from './parts/red.js';
import { toFlowError } from './parts/status.js';
import { optionalNumber, optionalPeriodMs, optionalText, requiredText } from './saved/fields.js';

const SHORTEST_INTERVAL_MS = 10;
/** The shortest time between errors from timed reads, so that a failing sensor does not flood the log. */
const ERROR_PAUSE_MS = 1000;

function inWords({ channels }: Sensor, readings: Record<string, number>): string {
  return channels
    .filter(({ name }) => name in readings)
    .map(({ name, unit }) => `${Number(readings[name].toPrecision(4))} ${unit}`)
    .join(', ');
}

export function startSensor({ node, saved, status, deploys }: NewNode): void {
  const name = requiredText(saved.sensor, 'Sensor');
  const channel = optionalText(saved.channel, 'Channel');
  const everyMs = optionalPeriodMs(saved.every, 'Read every', SHORTEST_INTERVAL_MS);
  const referenceVolts = optionalNumber(saved.referenceVolts, 'Reference', 0.1, 50);
  let sensor: Sensor | undefined;
  let timer: NodeJS.Timeout | undefined;
  let [isReading, isClosed] = [false, false];
  let nextErrorMs = 0;

  // A sensor that is missing is looked for at each read, since one on 1-Wire can appear long after the boot.
  const find = (): Sensor => (sensor ??= openSensor(name, { referenceVolts }));

  const read = async (
    message: Message,
    send: (message: Message) => void,
    fail: (error: Error) => void,
  ): Promise<void> => {
    try {
      const found = find();
      const payload = await (channel === undefined ? found.read() : found.read(channel));
      if (isClosed) return;
      status.show(inWords(found, typeof payload === 'number' ? { [channel as string]: payload } : payload));
      message.payload = payload;
      message.topic ||= ['sensor', found.id, ...(channel ? [channel] : [])].join('/');
      send(message);
    } catch (error) {
      status.showFailure(error);
      if (!isClosed) fail(toFlowError(error));
    }
  };

  const sendTimed = (message: Message): void => {
    nextErrorMs = 0;
    node.send(message);
  };
  const failTimed = (error: Error): void => {
    if (performance.now() < nextErrorMs) return;
    nextErrorMs = performance.now() + ERROR_PAUSE_MS;
    node.error(error, {});
  };
  const readOnTime = async (): Promise<void> => {
    if (isReading) return;
    isReading = true;
    await read({}, sendTimed, failTimed);
    isReading = false;
  };

  deploys.whenStarted(node, () => {
    if (everyMs !== undefined) {
      timer = setInterval(() => void readOnTime(), everyMs);
      return void readOnTime();
    }
    try {
      find().requireChannel(channel);
      status.show('ready', 'yellow');
    } catch (error) {
      status.fail(error);
    }
  });
  node.on('input', (message, send, done) => {
    const sendAndFinish = (answer: Message): void => {
      send(answer);
      done();
    };
    void read(message, sendAndFinish, done);
  });
  node.on('close', () => {
    isClosed = true;
    clearInterval(timer);
  });
}
