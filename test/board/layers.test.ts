import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT } from '../support/process.js';

test('the board and the front ends use no @internal member of a device', () => {
  const folders = ['board', 'service', 'mcp'].map((name) => `${ROOT}/lib/${name}`);
  const files = folders.flatMap((folder) => ts.sys.readDirectory(folder, ['.ts']));
  const program = ts.createProgram(files, {
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
    types: ['node'],
  });
  const checker = program.getTypeChecker();
  const used = { public: [], internal: [] };
  const visit = (node) => {
    const symbol = ts.isPropertyAccessExpression(node) && checker.getSymbolAtLocation(node);
    if (
      symbol?.declarations?.some((each) =>
        /\/lib\/(devices|lines|pins)\//.test(each.getSourceFile().fileName),
      )
    )
      used[symbol.getJsDocTags().some(({ name }) => name === 'internal') ? 'internal' : 'public'].push(
        node.getText(),
      );
    ts.forEachChild(node, visit);
  };
  for (const file of files) visit(program.getSourceFile(file));
  expect(used).toEqual({ public: expect.arrayContaining(['relay.set']), internal: [] });
});
