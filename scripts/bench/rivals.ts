// The other contenders: the C program, a bare koffi call, and the native addons.
import { execFileSync } from 'node:child_process';
import { closeSync, constants, openSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import koffi from 'koffi';
import type { ChipInfo } from '../../lib/index.js';
import { loadLibc } from '../../lib/system/libc.js';
import { Ioctl, lineConfig, LineFlag, lineRequest } from '../../lib/uapi.js';

const F_SETFL = 4;
/** The most events that the kernel queues for a request. */
export const QUEUE_SIZE = 1024;

export const FLOOR = resolve('dist/scripts/floor');

export function runFloor(...words: (string | number)[]): number {
  return Number(execFileSync(FLOOR, words.map(String), { encoding: 'utf8' }));
}

export const bareIoctl = koffi.load(null).func('int ioctl(int, unsigned int, uintptr_t)') as (
  fd: number,
  request: number,
  address: number,
) => number;

export const bareRead = koffi.load(null).func('int read(int, uintptr_t, size_t)') as (
  fd: number,
  address: number,
  size: number,
) => number;

/** Allocates zeroed memory that the garbage collector does not move, and gives its address. */
export function pinned(size: number): { words: Uint32Array; address: number } {
  const words = new Uint32Array(new ArrayBuffer(size));
  return { words, address: Number(koffi.address(words)) };
}

/** Requests lines with a bare ioctl, and returns the request's file descriptor. */
export function requestBare({ path }: ChipInfo, offsets: readonly number[], flags: number): number {
  const field = lineRequest.offsets;
  const request = pinned(lineRequest.size);
  request.words.set(offsets, field.offsets / 4);
  request.words[(field.config + lineConfig.offsets.flags) / 4] = flags;
  request.words[field.num_lines / 4] = offsets.length;
  request.words[field.event_buffer_size / 4] = QUEUE_SIZE;
  const chip = openSync(path, 'r+');
  if (bareIoctl(chip, Ioctl.V2_GET_LINE, request.address) !== 0) throw new Error('the bare request failed');
  closeSync(chip);
  return request.words[field.fd / 4];
}

/** Returns a descriptor that queues both edges of the line, and whose reads do not block. */
export function listenBare(chip: ChipInfo, offset: number): number {
  const fd = requestBare(chip, [offset], LineFlag.INPUT | LineFlag.EDGE_RISING | LineFlag.EDGE_FALLING);
  loadLibc().fcntl(fd, F_SETFL, constants.O_NONBLOCK);
  return fd;
}

export interface LibgpiodLine {
  requestOutputMode(): void;
  setValue(value: number): void;
  getValue(): number;
  release(): void;
}

export interface OnoffLine {
  writeSync(value: number): void;
  readSync(): number;
  watch(listener: () => void): void;
  unexport(): void;
}

const load = createRequire(resolve('scripts/bench/package.json'));

export function loadRealPackage<Exports>(name: string): Exports {
  return load(`../real-packages/node_modules/${name}`) as Exports;
}

/** node-libgpiod's chips are kept here, since a chip must not be garbage-collected before its lines. */
const libgpiodChips = new Map<string, unknown>();

export function libgpiodOutput({ name }: ChipInfo, offset: number): LibgpiodLine {
  const { Chip, Line } = load('node-libgpiod') as {
    Chip: new (name: string) => unknown;
    Line: new (chip: unknown, offset: number) => LibgpiodLine;
  };
  if (!libgpiodChips.has(name)) libgpiodChips.set(name, new Chip(name));
  const line = new Line(libgpiodChips.get(name), offset);
  line.requestOutputMode();
  return line;
}

export function onoffLine({ label }: ChipInfo, offset: number, ...mode: string[]): OnoffLine {
  const attribute = (chip: string, name: string): string =>
    readFileSync(`/sys/class/gpio/${chip}/${name}`, 'utf8').trim();
  // The chip's sysfs base is found by its label, so a duplicate label could lead to another chip's line.
  const chips = readdirSync('/sys/class/gpio').filter(
    (entry) => entry.startsWith('gpiochip') && attribute(entry, 'label') === label,
  );
  if (chips.length !== 1) throw new Error(`sysfs has ${chips.length} chips labelled ${label}`);
  const { Gpio } = loadRealPackage<{ Gpio: new (number: number, ...mode: string[]) => OnoffLine }>('onoff');
  return new Gpio(Number(attribute(chips[0], 'base')) + offset, ...mode);
}
