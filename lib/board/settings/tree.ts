// Parses YAML or JSON into a tree in which every scalar is text. Each key's reader decides what its text means, so the
// type of `on`, `no` or `007` is never guessed.
import { Composer, isAlias, isMap, isScalar, Lexer, Parser, type CST, type ParsedNode } from 'yaml';
import { show } from '../../common/arguments.js';
import { fairTurn } from '../../system/turns.js';
import type { Problems } from './problems.js';

const MAX_DEPTH = 8;
const MAX_ALIASES = 256;
const MAX_KEYS = 512;
const MAX_MERGED = 8;
/** A large file is read in parts, so that a running board's timers do not wait for it. */
const LEXEMES_PER_TURN = 256;

export interface Text {
  at: number;
  text: string;
}

export interface Pair {
  key: Text;
  value: Tree;
}

/** `at` is a position in the file. A mapping's own keys win over those that `<<` has merged in. */
export type Tree = Text | { at: number; items: Tree[] } | { at: number; pairs: Pair[]; merged: Tree[] };

function looksLikeJson(text: string): boolean {
  return text.trimStart().startsWith('{');
}

/** Replaces tabs in the indentation, which YAML forbids, by spaces. A mix of the two is ambiguous, and is refused. */
function withPlainIndentation(text: string, problems: Problems): string {
  // Text that was copied from a web page has no-break spaces.
  const indented = text.replaceAll('\u00a0', ' ');
  const tabbed = /^ *\t[ \t]*(?=[^\s#])/m.exec(indented);
  const spaced = /^ [ \t]*(?=[^\s#])/m.exec(indented);
  if (tabbed && spaced && !looksLikeJson(indented)) {
    const other =
      spaced.index === tabbed.index ? 'spaces' : `line ${problems.lineOf(spaced.index)} with spaces`;
    problems.stop(tabbed.index, `this line is indented with a tab, and ${other}: use only one of the two`);
  }
  // Each blank becomes one space, so that positions in the file stay as they are.
  return indented.replace(/^[ \t]+/gm, (blanks) => ' '.repeat(blanks.length));
}

/** Tokenizes the text. The depth is checked on the way, since building a very deep tree would overflow the stack. */
async function tokensOf(text: string, problems: Problems): Promise<CST.Token[]> {
  const [parser, tokens]: [Parser, CST.Token[]] = [new Parser(), []];
  let lexemes = 0;
  for (const lexeme of new Lexer().lex(text)) {
    if (++lexemes % LEXEMES_PER_TURN === 0) await fairTurn();
    tokens.push(...parser.next(lexeme));
    // The parser's stack also holds the document and the present scalar, which are not nesting.
    if (parser.stack.length > MAX_DEPTH + 2)
      problems.stop(parser.offset, `this is nested deeper than the limit of ${MAX_DEPTH} levels`);
  }
  return [...tokens, ...parser.end()];
}

function adviceFor(code: string, text: string): string {
  if (code === 'BLOCK_AS_IMPLICIT_KEY') return ': check the indentation, and quote text that has ": "';
  if (code === 'TAG_RESOLVE_FAILED' && text.includes('!secret'))
    return ': a board file has no !secret, so put a password in a file, and name that as password_file';
  if (code === 'BAD_SCALAR_START') return ': put the text in quotes';
  return /\{[^\n"'{}]* #[^\n]*\}/.test(text)
    ? ': a # starts a comment, so put text that has one in quotes'
    : '';
}

async function parseDocument(text: string, problems: Problems): Promise<ParsedNode | null> {
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false, resolveKnownTags: false });
  const [document, second] = composer.compose(await tokensOf(text, problems), true, text.length);
  if (second) problems.add(second.range[0], 'a second document starts here, and a board file has only one');
  for (const { pos, code, message } of [...document.errors, ...document.warnings]) {
    const advice = looksLikeJson(text) ? ': check the commas, quotes and brackets' : adviceFor(code, text);
    problems.add(
      pos[0],
      `this is not valid ${looksLikeJson(text) ? 'JSON' : 'YAML'} (${show(message).slice(1, -1).replaceAll('\\"', '"')})${advice}`,
    );
  }
  problems.requireNone();
  return document.contents;
}

class TreeBuilder {
  readonly #problems: Problems;
  readonly #anchors = new Map<string, Tree>();
  #aliases = 0;
  #openAnchors = 0;

  constructor(problems: Problems) {
    this.#problems = problems;
  }

  build(node: ParsedNode | null, emptyAt: number): Tree {
    if (!node) return { at: emptyAt, text: '' };
    if (isAlias(node)) return this.#follow(node.source, node.range[0]);
    if (node.anchor === undefined) return this.#convert(node);
    this.#openAnchors++;
    const tree = this.#convert(node);
    this.#openAnchors--;
    this.#anchors.set(node.anchor, tree);
    return tree;
  }

  #follow(anchor: string, at: number): Tree {
    if (++this.#aliases > MAX_ALIASES) this.#problems.stop(at, `the limit is ${MAX_ALIASES} aliases`);
    // An alias inside an anchor could grow a few lines into billions of values, or into a loop.
    if (this.#openAnchors > 0)
      this.#problems.stop(at, 'aliases cannot be nested: this one is inside a value that has an anchor');
    return (
      this.#anchors.get(anchor) ??
      this.#problems.stop(at, `no anchor ${show(anchor)} comes before this alias`)
    );
  }

  #convert(node: Exclude<ParsedNode, { source: string; resolve: unknown }>): Tree {
    const [at] = node.range;
    if (isScalar(node)) {
      const text = (node.value as string | null) ?? '';
      if (text.includes('\ufffd')) this.#problems.add(at, 'this text is not UTF-8: save the file as UTF-8');
      return { at, text: node.type === 'PLAIN' && /^(~|null)$/i.test(text) ? '' : text.trim() };
    }
    if (!isMap(node)) return { at, items: node.items.map((item) => this.build(item, at)) };
    if (node.items.length > MAX_KEYS) this.#problems.stop(at, `the limit is ${MAX_KEYS} keys in one place`);
    const mapping = { at, pairs: [] as Pair[], merged: [] as Tree[] };
    for (const item of node.items) {
      const key = this.build(item.key, at);
      const value = this.build(item.value, key.at);
      if (!('text' in key)) this.#problems.add(key.at, 'a key must be plain text');
      else if (key.text === '<<') mapping.merged = this.#merge(mapping.merged, value);
      else mapping.pairs.push({ key, value });
    }
    return mapping;
  }

  #merge(earlier: Tree[], value: Tree): Tree[] {
    const sources = earlier.concat('items' in value ? value.items : [value]);
    if (sources.length > MAX_MERGED)
      this.#problems.stop(value.at, `the limit is ${MAX_MERGED} merges in one place`);
    const nested = sources.find((source) => 'merged' in source && source.merged.length > 0);
    return nested
      ? this.#problems.stop(nested.at, 'merges cannot be nested: a merged value has a "<<" of its own')
      : sources;
  }
}

export async function parseTree(text: string, problems: Problems): Promise<Tree> {
  const fence = /^```/m.exec(text);
  if (fence) problems.stop(fence.index, 'the lines of ``` were copied with the example: remove them');
  const document = await parseDocument(withPlainIndentation(text, problems), problems);
  return new TreeBuilder(problems).build(document, 0);
}
