import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { OLDEST_PEERS } from '../../lib/system/peers.js';
import { MANIFEST, ROOT } from '../support/process.js';

test('the oldest version that is taken of each optional package is the one that the tests run with', () => {
  const versionOf = (name) =>
    JSON.parse(readFileSync(`${ROOT}/node_modules/${name}/package.json`, 'utf8')).version;
  const installed = Object.keys(MANIFEST.peerDependencies).map((name) => [name, versionOf(name)]);
  expect(OLDEST_PEERS).toEqual(Object.fromEntries(installed));
});
