import { invalid, show } from '../../common/arguments.js';
import type { GpioError } from '../../common/error.js';
import { toText } from '../../common/text.js';
import { Changes } from './changes.js';
import { readHeader, type Header, type Signal } from './header.js';
import { Words } from './words.js';

const MAX_MIB = 128;
const FS_PER_NS = 1_000_000n;

function toContents(vcd: unknown): string | Uint8Array {
  // Avoid instanceof, which fails across Jest's realms.
  if (typeof vcd !== 'string' && !ArrayBuffer.isView(vcd))
    throw invalid(`expected the contents of a VCD file, as a string or a Buffer, not ${show(vcd)}`);
  const size = typeof vcd === 'string' ? vcd.length : vcd.byteLength;
  if (size > MAX_MIB * 2 ** 20)
    throw invalid(
      `the recording is larger than the limit of ${MAX_MIB} MiB: export fewer signals, or less time`,
    );
  return vcd as string | Uint8Array;
}

/** Whether `path` is the signal's name, with or without its enclosing scopes: `clk`, `dut.clk` or `top.dut.clk`. */
function isCalled(signal: Signal, path: string): boolean {
  let rest = path;
  for (let { name, scope } = signal; rest !== name; { name, parent: scope } = scope) {
    if (!scope || !rest.endsWith(`.${name}`)) return false;
    rest = rest.slice(0, -name.length - 1);
  }
  return true;
}

/** Whether `path`, which `isCalled` has already matched, names all of the signal's scopes. */
function isWholePath({ name, scope }: Signal, path: string): boolean {
  let { length } = name;
  for (let outer = scope; outer && length <= path.length; outer = outer.parent)
    length += outer.name.length + 1;
  return length === path.length;
}

/** A Value Change Dump, checked from end to end. Its changes are read again as they are played, rather than stored. */
export class Recording {
  readonly header: Header;
  readonly #text: string;
  readonly #words: Words;
  readonly #codes: ReadonlySet<string>;

  constructor(vcd: unknown) {
    this.#text = toText(toContents(vcd));
    this.#words = new Words(this.#text);
    const zero = this.#text.indexOf('\0');
    if (zero !== -1) throw this.fault('it has zero bytes; if the file is UTF-16, pass it as a Buffer', zero);
    this.header = readHeader(this.#words);
    this.#codes = new Set(this.header.signals.map(({ code }) => code));
    for (const changes = this.changes(); changes.next(););
  }

  changes(): Changes {
    return new Changes(new Words(this.#text, this.#words.end), this.#codes);
  }

  toNanoseconds(time: number | bigint): bigint {
    return (BigInt(time) * this.header.stepFs) / FS_PER_NS;
  }

  fault(problem: string, position: number): GpioError {
    return this.#words.fault(problem, position);
  }

  /** Names the first few one-bit signals, for an error message. */
  listSignals(): string {
    const bits = this.header.signals.filter(({ isBit }) => isBit);
    const names = bits.slice(0, 8).map(({ name }) => show(name));
    if (bits.length > names.length) names.push(`and ${bits.length - names.length} more`);
    return bits.length > 0 ? `its signals are ${names.join(', ')}` : 'it has no one-bit signal';
  }

  /** Finds the one-bit signal that has this name. Pass `among` to search only some of the signals. */
  find(name: string, among = this.header.signals): Signal {
    const called = among.filter((signal) => isCalled(signal, name));
    // Prefer a full path to the end of a longer one, because a signal outside any scope has no other name.
    const exact = called.filter((signal) => isWholePath(signal, name));
    const matches = exact.length > 0 ? exact : called;
    const first = matches.at(0);
    if (!first) throw invalid(`the recording has no signal ${show(name)}: ${this.listSignals()}`);
    const other = matches.find(({ code }) => code !== first.code);
    if (other) {
      const advice =
        other.scope && other.scope.name !== first.scope?.name
          ? `choose one in the second argument, as ${show(`${other.scope.name}.${other.name}`)}`
          : 'put its scopes in front, or rename it';
      throw this.fault(`a second signal is named ${show(name)}: ${advice}`, other.position);
    }
    if (!first.isBit) throw this.fault(`${show(name)} is not a single bit`, first.position);
    return first;
  }
}
