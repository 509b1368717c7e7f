// Runs beside the installed package, in a guest, on each Node.js and architecture that has no vitest run.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { afterEach, beforeEach, describe, it } from 'node:test';
import { EdgeBuffer, listChips, openChip, openGroup, requestLines } from 'gpioline';
import { makeGpioSim } from '../../scripts/vm/gpio-sim.js';
import './buses.js';
import { endings } from './endings.js';

const BIN = `${import.meta.dirname}/node_modules/gpioline/dist/cli/gpioline.cjs`;
const OFFSETS = Array.from({ length: 72 }, (_, offset) => offset);
const SIXTY_FOUR = OFFSETS.slice(6, 70).reverse();

let device, chip;
const highLines = () => OFFSETS.filter(chip.level);

function tool(words) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...words.split(' ')], {
    encoding: 'utf8',
  });
  return [status, stdout + stderr];
}

async function readyTool(name, words) {
  const child = spawn(process.execPath, [BIN, name, '--banner', ...words.split(' ')]);
  await once(child.stdout.setEncoding('utf8'), 'data');
  return child;
}

for (const uapi of ['2', '1']) {
  describe(`${process.arch}, uAPI v${uapi}`, { timeout: 900_000 }, () => {
    beforeEach(() => {
      process.env.GPIOLINE_UAPI = uapi;
      device = makeGpioSim([
        { label: 'arm', lines: OFFSETS.map((offset) => `L${offset}`), hogs: { 71: 'hog' } },
      ]);
      [chip] = device.chips;
    });
    afterEach(() => device.close());

    it('lists chips, and drives and reads lines', () => {
      assert.deepEqual(listChips(), [{ path: chip.path, name: chip.name, label: 'arm', lineCount: 72 }]);
      const output = requestLines({ lines: ['L9', 'L2'], direction: 'output', activeLow: true });
      output.set('L9', 1);
      output.reconfigure({ lines: [9, 2], bias: 'disabled' });
      assert.deepEqual(highLines(), [2]);
      const input = requestLines({ lines: 'L4', direction: 'input', bias: 'pull-up' });
      assert.deepEqual([input.get(4), chip.pullOf(4)], [1, 1]);
      for (const request of [output, input]) request.close();
    });

    it('uses all 64 bits of a mask', () => {
      const request = requestLines({ lines: SIXTY_FOUR, direction: 'output' }, { chip: 'arm' });
      for (const index of [0, 30, 31, 32, 63]) {
        request.setBits(1n << BigInt(index));
        assert.deepEqual([highLines(), request.get(SIXTY_FOUR[index])], [[SIXTY_FOUR[index]], 1]);
        request.setBits(0n);
        request.set(SIXTY_FOUR[index], 1);
        assert.deepEqual([highLines(), request.getBits()], [[SIXTY_FOUR[index]], 1n << BigInt(index)]);
      }
      request.close();
      const group = openGroup(
        OFFSETS.slice(0, 32).map((offset) => ({ chip: 'arm', offset })),
        { direction: 'output' },
      );
      group.set(2 ** 31 + 1);
      assert.deepEqual([highLines(), group.get()], [[0, 31], 2 ** 31 + 1]);
      group.close();
    });

    it('reports errors, from its own checks and from errno', () => {
      assert.throws(() => requestLines({ lines: 'L71', direction: 'input' }), {
        code: 'LINE_BUSY',
        message: /"hog"/,
      });
      const request = requestLines({ lines: 'L1', direction: 'input' });
      assert.throws(() => request.set(1, 1), { code: 'INVALID_ARGUMENT', message: /is an input/ });
      chip.unplug();
      assert.throws(() => request.get(1), { code: 'CHIP_REMOVED', errno: 'ENODEV' });
      request.close();
    });

    it('delivers edge events, to a listener and to a blocking read', async () => {
      const request = requestLines({ lines: ['L5', 'L3'], direction: 'input', edges: 'both' });
      const before = process.hrtime.bigint();
      chip.pull(3, 1);
      const [{ timestampNs, ...event }] = await once(request, 'edge');
      assert.deepEqual(event, {
        offset: 3,
        name: 'L3',
        edge: 'rising',
        clock: 'monotonic',
        seqno: 1,
        lineSeqno: 1,
        lost: 0,
      });
      assert.ok(timestampNs >= before && timestampNs <= process.hrtime.bigint());
      chip.pull(3, 0);
      const buffer = new EdgeBuffer();
      assert.deepEqual(
        [request.readEdges(buffer, Infinity), buffer.rising(0), request.readEdges(buffer, 1)],
        [1, false, 0],
      );
      const failure = once(request.on('edge', assert.fail), 'error');
      chip.unplug();
      assert.equal((await failure)[0].code, 'CHIP_REMOVED');
    });

    it('resumes a program that awaits edges, with nothing else to wake it', () => {
      const source = `import { writeFileSync } from 'node:fs';
        import { openPin } from 'gpioline';
        const pin = openPin('L3', { direction: 'input' });
        for (let i = 0; i < 20; i++) {
          const edge = pin.waitFor('change');
          writeFileSync('${chip.pullFile(3)}', i % 2 ? 'pull-down' : 'pull-up');
          await edge;
        }
        console.log('done');`;
      const options = { cwd: import.meta.dirname, encoding: 'utf8', timeout: 120_000 };
      const { stdout, stderr } = spawnSync(
        process.execPath,
        ['--input-type=module', '--eval', source],
        options,
      );
      assert.equal(stdout + stderr, 'done\n');
    });

    it('delivers info events', async () => {
      const watcher = openChip('arm');
      watcher.watch(7);
      requestLines({ lines: 'L7', direction: 'output' }, { consumer: 'watched' }).close();
      const events = watcher.infoEvents();
      const [first, second] = [(await events.next()).value, (await events.next()).value];
      assert.deepEqual(
        [first.change, first.line.consumer, second.change],
        ['requested', 'watched', 'released'],
      );
      watcher.close();
    });

    for (const [title, check] of endings(uapi === '2' ? 'pin' : 'chip'))
      it(`ends well: ${title}`, () => check(chip.pullFile(3), import.meta.dirname));

    it('runs the tools', async () => {
      assert.deepEqual(tool('detect'), [0, `${chip.name} [arm] (72 lines)\n`]);
      assert.deepEqual(tool('info L71'), [0, `${chip.name} 71\t"L71"           \tinput consumer="hog"\n`]);
      chip.pull(1, 1);
      assert.deepEqual(tool('get L1 L2'), [0, '"L1"=active "L2"=inactive\n']);
      const [mon, notify] = [
        await readyTool('mon', '-n1 -F %E L1'),
        await readyTool('notify', '-n1 -F %C L8'),
      ];
      const printed = [mon, notify].map(
        async (child) => (await Promise.all([once(child.stdout, 'data'), once(child, 'close')]))[0][0],
      );
      const set = await readyTool('set', 'L8=1');
      chip.pull(1, 0);
      assert.deepEqual([await Promise.all(printed), highLines()], [['falling\n', 'gpioset\n'], [8]]);
      set.kill('SIGINT');
      assert.deepEqual(await once(set, 'close'), [null, 'SIGINT']);
    });
  });
}
