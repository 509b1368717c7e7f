import { inherits } from 'node:util';
import { expect, test, vi } from 'vitest';
import { openPin } from '../../../lib/index.js';
import { Gpio } from '../../../lib/onoff.js';
import { startProgram } from '../../support/process.js';
import { pass, stall, useSimulatedPi } from '../../support/simulated.js';
import { eventually, thrownBy } from '../../support/wait.js';

const pi = useSimulatedPi();

function watched(gpio) {
  const heard = [];
  gpio.watch((error, value) => heard.push(error?.code ?? value));
  return heard;
}

test.each([17, '17', 588, 'GPIO17', { chip: 'pinctrl-rp1', offset: 17 }])(
  '%j is GPIO17 of a simulated Pi 5',
  (gpio) => {
    new Gpio(gpio, 'high');
    expect(pi.levels(17)).toEqual([1]);
  },
);

test.each([
  [[529, 'high'], 'write 17'],
  [[617, 'high'], 'not on the header: on a Raspberry Pi, write the BCM number'],
  [[-1, 'high'], 'whole number'],
  [[17.5, 'high'], 'whole number'],
  [[undefined, 'high'], 'whole number'],
  [['GPIO177', 'high'], 'did you mean'],
  [[17, 'output'], 'direction must be one of'],
  [[17, 'in', 'up'], 'edge must be one of'],
])('%j is EINVAL, and takes no line', (values, message) => {
  expect(thrownBy(() => new Gpio(...values))).toMatchObject({
    code: 'EINVAL',
    errno: -22,
    message: expect.stringContaining(message),
  });
  expect(openPin('GPIO17', { direction: 'as-is' }).get()).toBe(0);
});

test.each([
  [{ reconfigureDirection: false, activeLow: true }, [1]],
  [{}, [1, 0]],
])('with %j, an output that an earlier program left high goes through %j', (options, levels) => {
  new Gpio(17, 'high').unexport();
  new Gpio(17, 'out', options);
  expect(pi.levels(17)).toEqual(levels);
});

test('every edge calls back with its own level, however busy the program was', async () => {
  const heard = watched(new Gpio(4, 'in', 'both'));
  for (const level of [1, 0, 1, 0]) pi.chip.hold(4, level);
  await pass(0);
  expect(heard).toEqual([1, 0, 1, 0]);
});

test('each edge restarts the debounce, even one that is read late', async () => {
  const heard = watched(new Gpio(4, 'in', 'both', { debounceTimeout: 10 }));
  pi.chip.hold(4, 1);
  await pass(9);
  pi.chip.hold(4, 0);
  stall(9);
  expect(heard).toEqual([]);
  await pass(10);
  expect([heard, vi.getTimerCount()]).toEqual([[0], 0]);
});

test('unexport ends a debounce that is under way', async () => {
  const button = new Gpio(4, 'in', 'both', { debounceTimeout: 10 });
  const heard = watched(button);
  pi.chip.hold(4, 1);
  await pass(5);
  button.unexport();
  expect([heard, vi.getTimerCount()]).toEqual([[], 0]);
});

test('callbacks come later, with the error first', async () => {
  const input = new Gpio(4, 'in');
  const answers = [];
  input.read((...values) => answers.push(values));
  input.write(1, (error) => answers.push(error.code));
  expect(answers).toEqual([]);
  await eventually(() => expect(answers).toEqual([[null, 0], 'EPERM']));
});

test('watchers are told of a chip that is unplugged', async () => {
  const input = new Gpio(4, 'in', 'both');
  const heard = watched(input);
  pi.chip.unplug();
  await pass(0);
  expect([heard, thrownBy(() => input.readSync()).code]).toEqual([['ENODEV'], 'ENODEV']);
});

test.each([
  [
    'a watcher keeps the process alive until it is removed',
    `const gpio = new Gpio(4, 'in'); gpio.watch(() => {}); setTimeout(() => { console.log('alive'); gpio.unwatchAll(); }, 50).unref();`,
  ],
  [
    'a loop of awaited writes lets timers run',
    `let due; setTimeout(() => (due = true), 1); const led = new Gpio(17, 'out'); while (!due) await led.write(1); console.log('alive');`,
  ],
  [
    'it can be imported as a default',
    `import onoff from 'gpioline/onoff'; if (onoff.Gpio === Gpio && Gpio.accessible) console.log('alive');`,
  ],
])('%s', async (_, body) => {
  const program = startProgram(`import { Gpio } from 'gpioline/onoff'; ${body}`, {
    env: { GPIOLINE_SIM: 'rpi4' },
  });
  expect(await program.ended).toMatchObject({ status: 0, stdout: 'alive\n' });
});

test('accessible is false, and does not throw, where there is no GPIO', async () => {
  const source = `Object.defineProperty(process, 'platform', { value: 'darwin' });
    console.log(String((await import('gpioline/onoff')).Gpio.accessible));`;
  expect((await startProgram(source).ended).stdout).toBe('false\n');
});

test('a Gpio can be treated as the plain object that it is in onoff', () => {
  function Led(number) {
    Gpio.call(this, number, 'out');
  }
  inherits(Led, Gpio);
  class Lamp extends Gpio {}
  const all = [new Led(4), new Lamp(5, 'out'), Gpio(6, 'out'), new Proxy(new Gpio(7, 'out'), {})];
  for (const gpio of all) gpio.writeSync(1);
  expect(all.map((gpio) => [gpio._gpio, pi.chip.level(gpio._gpio), gpio instanceof Gpio])).toEqual(
    [4, 5, 6, 7].map((number) => [number, 1, true]),
  );
  expect([Gpio.name, all[2].constructor]).toEqual(['Gpio', Gpio]);
});
