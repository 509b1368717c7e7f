// Times set, get, setBits and getBits. Each loop is a separate function, so that V8 optimises it on its own.
import { closeSync } from 'node:fs';
import {
  openChip,
  openPin,
  requestLines,
  type ChipInfo,
  type Level,
  type LineRequest,
  type Pin,
} from '../../lib/index.js';
import { Gpio } from '../../lib/onoff.js';
import { Ioctl, LineFlag, lineValues } from '../../lib/uapi.js';
import { interleave, printSamples, timeNs, type Contenders } from './measure.js';
import {
  bareIoctl,
  libgpiodOutput,
  onoffLine,
  pinned,
  requestBare,
  runFloor,
  type LibgpiodLine,
  type OnoffLine,
} from './rivals.js';

const CALLS = 5000;
const ROUNDS = 101;

interface BareLines {
  fd: number;
  words: Uint32Array;
  address: number;
}

export const LOOPS = {
  set: {
    library(request: LineRequest, line: number, calls: number): void {
      for (let i = 0; i < calls; i++) request.set(line, (i & 1) as Level);
    },
    byName(request: LineRequest, line: string, calls: number): void {
      for (let i = 0; i < calls; i++) request.set(line, (i & 1) as Level);
    },
    pin(pin: Pin, calls: number): void {
      for (let i = 0; i < calls; i++) pin.set((i & 1) as Level);
    },
    bits(request: LineRequest, high: bigint, calls: number): void {
      for (let i = 0; i < calls; i++) request.setBits(i & 1 ? high : 0n);
    },
    bare({ fd, words, address }: BareLines, request: number, calls: number): void {
      for (let i = 0; i < calls; i++) {
        words[0] = words[1] = -(i & 1);
        if (bareIoctl(fd, request, address) !== 0) throw new Error('ioctl failed');
      }
    },
    libgpiod(line: LibgpiodLine, calls: number): void {
      for (let i = 0; i < calls; i++) line.setValue(i & 1);
    },
    onoff(line: OnoffLine, calls: number): void {
      for (let i = 0; i < calls; i++) line.writeSync(i & 1);
    },
    asOnoff(line: Gpio, calls: number): void {
      for (let i = 0; i < calls; i++) line.writeSync((i & 1) as Level);
    },
  },
  get: {
    library(request: LineRequest, line: number, calls: number): void {
      for (let i = 0; i < calls; i++) request.get(line);
    },
    byName(request: LineRequest, line: string, calls: number): void {
      for (let i = 0; i < calls; i++) request.get(line);
    },
    pin(pin: Pin, calls: number): void {
      for (let i = 0; i < calls; i++) pin.get();
    },
    bits(request: LineRequest, _: bigint, calls: number): bigint {
      let last = 0n;
      for (let i = 0; i < calls; i++) last = request.getBits();
      return last;
    },
    bare({ fd, address }: BareLines, request: number, calls: number): void {
      for (let i = 0; i < calls; i++)
        if (bareIoctl(fd, request, address) !== 0) throw new Error('ioctl failed');
    },
    libgpiod(line: LibgpiodLine, calls: number): void {
      for (let i = 0; i < calls; i++) line.getValue();
    },
    onoff(line: OnoffLine, calls: number): void {
      for (let i = 0; i < calls; i++) line.readSync();
    },
    asOnoff(line: Gpio, calls: number): void {
      for (let i = 0; i < calls; i++) line.readSync();
    },
  },
};

function toggleLoop(pin: Pin, calls: number): void {
  for (let i = 0; i < calls; i++) pin.toggle();
}

type Operation = keyof typeof LOOPS;
const IOCTLS = { set: Ioctl.V2_LINE_SET_VALUES, get: Ioctl.V2_LINE_GET_VALUES };

/** Makes a contender that requests its lines, warms up, runs, and releases them, since all use the same lines. */
function contender<Held>(
  take: () => Held,
  loop: (held: Held, calls: number) => unknown,
  release: (held: Held) => void,
): () => number {
  return () => {
    const held = take();
    try {
      loop(held, CALLS / 10);
      return timeNs(() => loop(held, CALLS)) / CALLS;
    } finally {
      release(held);
    }
  };
}

function takeBare(chip: ChipInfo, offsets: readonly number[]): BareLines {
  const values = pinned(lineValues.size);
  values.words.fill(2 ** 32 - 1, lineValues.offsets.mask / 4);
  return { fd: requestBare(chip, offsets, LineFlag.OUTPUT), ...values };
}

function bare(operation: Operation, chip: ChipInfo, offsets: readonly number[]): () => number {
  return contender(
    () => takeBare(chip, offsets),
    (held, calls) => LOOPS[operation].bare(held, IOCTLS[operation], calls),
    ({ fd }) => closeSync(fd),
  );
}

function library(
  chip: ChipInfo,
  lines: readonly number[],
  loop: (request: LineRequest, calls: number) => unknown,
): () => number {
  return contender(
    () => requestLines({ lines, direction: 'output' }, { chip: chip.path }),
    loop,
    (request) => request.close(),
  );
}

/** Leaves out an addon that cannot run here, for example because the board has no sysfs GPIO. */
function withoutUnavailable(contenders: Record<string, () => number>): Contenders {
  const entries = Object.entries(contenders).filter(([name, run]) => {
    try {
      return run() > 0;
    } catch (error) {
      if (name !== 'onoff' && name !== 'node-libgpiod') throw error;
      console.error(`${name} cannot run here: ${(error as Error).message.split('\n')[0]}`);
      return false;
    }
  });
  return Object.fromEntries(entries);
}

export async function measureOneLine(chip: ChipInfo, offset: number): Promise<void> {
  const opened = openChip(chip.path);
  const { name } = opened.lineInfo(offset);
  opened.close();
  const takePin = (): Pin => openPin({ chip: chip.path, offset }, { direction: 'output' });
  for (const operation of ['set', 'get'] as const) {
    const loops = LOOPS[operation];
    const contenders = {
      C: () => runFloor(operation, chip.path, offset, CALLS),
      'bare koffi': bare(operation, chip, [offset]),
      'node-libgpiod': contender(
        () => libgpiodOutput(chip, offset),
        (line, calls) => loops.libgpiod(line, calls),
        (line) => line.release(),
      ),
      onoff: contender(
        () => onoffLine(chip, offset, 'out'),
        (line, calls) => loops.onoff(line, calls),
        (line) => line.unexport(),
      ),
      'by offset': library(chip, [offset], (request, calls) => loops.library(request, offset, calls)),
      ...(name
        ? { 'by name': library(chip, [offset], (request, calls) => loops.byName(request, name, calls)) }
        : {}),
      Pin: contender(
        takePin,
        (pin, calls) => loops.pin(pin, calls),
        (pin) => pin.close(),
      ),
      '`gpioline/onoff`': contender(
        () => new Gpio({ chip: chip.path, offset }, 'out'),
        (line, calls) => loops.asOnoff(line, calls),
        (line) => line.unexport(),
      ),
    };
    const toggle = contender(takePin, toggleLoop, (pin) => pin.close());
    const rivals = ['node-libgpiod', 'bare koffi', 'onoff', 'C'];
    const samples = await interleave(
      withoutUnavailable(operation === 'set' ? { ...contenders, '`Pin.toggle`': toggle } : contenders),
      ROUNDS,
      10,
    );
    printSamples(`\`${operation}\`, one line`, 'ns', samples, {
      'by offset': rivals,
      'by name': rivals,
      Pin: ['by offset'],
      '`gpioline/onoff`': ['onoff'],
      '`Pin.toggle`': ['Pin'],
    });
  }
}

export async function measureBits(chip: ChipInfo, offsets: readonly number[]): Promise<void> {
  const high = (1n << BigInt(offsets.length)) - 1n;
  for (const operation of ['set', 'get'] as const) {
    const contenders = {
      'bare koffi': bare(operation, chip, offsets),
      gpioline: library(chip, offsets, (request, calls) => LOOPS[operation].bits(request, high, calls)),
    };
    const samples = await interleave(contenders, ROUNDS / 2, 5);
    printSamples(`\`${operation}Bits\`, ${offsets.length} lines`, 'ns', samples, {
      gpioline: ['bare koffi'],
    });
  }
}
