import { expect, onTestFinished, test } from 'vitest';
import { Gpio } from '../../../lib/onoff.js';
import { onDrivers } from '../../support/drivers.js';
import { eventually } from '../../support/wait.js';

onDrivers("onoff's Gpio", ['allwinner', 'omap', 'expander'], (bench) => {
  function open(offset, ...rest) {
    const gpio = new Gpio(bench.name(offset), ...rest);
    onTestFinished(() => gpio.unexport());
    return gpio;
  }

  test("an output's first level is physical, and stays when activeLow changes", async () => {
    const output = open(0, 'high', { activeLow: true });
    const seen = [[output.readSync(), bench.chip.level(0)]];
    for (const act of [
      () => output.write(1),
      () => output.setActiveLow(false),
      () => output.writeSync(1),
      () => output.write(true),
    ]) {
      await act();
      seen.push([await output.read(), bench.chip.level(0)]);
    }
    expect(seen).toEqual([
      [0, 1],
      [1, 0],
      [0, 0],
      [1, 1],
      [0, 0],
    ]);
  });

  test('a watcher hears logical edges, through changes of edge, polarity and direction', async () => {
    const input = open(1, 'in', 'both');
    const heard = [];
    input.watch((error, value) => heard.push(error ?? value));
    const expectHeard = (flips, values) => {
      bench.flip(1, flips);
      return eventually(() => expect(heard).toEqual(values));
    };
    await expectHeard(2, [1, 0]);
    input.setEdge('rising');
    input.setActiveLow(true);
    await expectHeard(2, [1, 0, 1]);
    input.setDirection('low');
    input.setDirection('in');
    await expectHeard(2, [1, 0, 1, 1]);
  });
});
