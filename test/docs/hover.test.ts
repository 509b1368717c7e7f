// An editor's hover is the reference, so everything that a program can name must have a doc comment.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { MANIFEST, ROOT } from '../support/process.js';

const ENTRIES = Object.values(MANIFEST.exports).flatMap(({ types }) =>
  types ? join(ROOT, types.default) : [],
);
const program = ts.createProgram(ENTRIES, { strict: true, module: ts.ModuleKind.NodeNext, types: ['node'] });
const checker = program.getTypeChecker();

const isOurs = (node) => node.getSourceFile().fileName.includes('/dist/types/');
const commentOf = (symbol) => ts.displayPartsToString(symbol.getDocumentationComment(checker));

/** The exports, and whatever their types lead to, each with its comment. */
function publicNames() {
  const comments = new Map();
  const seen = new Set();
  const visitType = (type, path) => {
    if (seen.has(type)) return;
    seen.add(type);
    const parts = type.isUnionOrIntersection() ? type.types : [];
    const isReference = type.objectFlags & ts.ObjectFlags.Reference;
    for (const part of [...parts, ...(isReference ? checker.getTypeArguments(type) : [])])
      visitType(part, path);
    if (!(type.flags & ts.TypeFlags.Object)) return;
    for (const member of type.getProperties())
      if (member.name !== '#private' && member.declarations?.some(isOurs))
        visitSymbol(member, `${path}.${member.name}`);
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      for (const parameter of signature.parameters) visitType(checker.getTypeOfSymbol(parameter), path);
      visitType(signature.getReturnType(), path);
    }
  };
  const visitSymbol = (given, path) => {
    const symbol = given.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(given) : given;
    // A namespace's comment is on its export, where the checker does not look for it.
    if (!(symbol.flags & ts.SymbolFlags.ValueModule))
      comments.set(path, (comments.get(path) ?? true) && commentOf(symbol));
    if (symbol.flags & ts.SymbolFlags.Type) visitType(checker.getDeclaredTypeOfSymbol(symbol), path);
    if (symbol.flags & ts.SymbolFlags.Value) visitType(checker.getTypeOfSymbol(symbol), path);
  };
  for (const entry of ENTRIES) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(entry));
    for (const symbol of checker.getExportsOfModule(module)) visitSymbol(symbol, symbol.name);
  }
  return [...comments];
}

const NAMES = publicNames();

test('every public name, member and option has a doc comment', () => {
  expect(NAMES.map(([path]) => path)).toEqual(
    expect.arrayContaining(['openPin', 'simulate', 'v1.Ioctl.SET_CONFIG']),
  );
  expect(NAMES.filter(([, comment]) => !comment).map(([path]) => path)).toEqual([]);
});

test('a time is given with its unit', () => {
  const times = NAMES.filter(([path]) => /[a-z](Ns|Us|Ms)$/.test(path));
  expect(times.length).toBeGreaterThan(10);
  expect(times.filter(([, comment]) => !/(nano|micro|milli)seconds|For inputs only/.test(comment))).toEqual(
    [],
  );
});

test.each(Object.entries(MANIFEST.exports).filter(([, { types }]) => types))(
  'the declarations of %s offer as values just what its JavaScript exports',
  (_, { types, default: code }) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(join(ROOT, types.default)));
    const isValue = (symbol) =>
      !symbol.declarations.some(ts.isTypeOnlyExportDeclaration) &&
      (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol).flags &
        ts.SymbolFlags.Value;
    const declared = checker
      .getExportsOfModule(module)
      .filter(isValue)
      .map(({ name }) => name);
    expect(declared.sort()).toEqual(Object.keys(createRequire(import.meta.url)(join(ROOT, code))).sort());
  },
);
