// tsc writes a declaration file for each source file. A file takes 4 KB of disk however short it is, so they are bundled.
import { renameSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';

/**
 * Marks type-only exports with `type`. rollup-plugin-dts exports every class as a value, even if the source does not.
 */
function markTypes(valuesByEntry) {
  const mark = (list, values) =>
    list
      .split(', ')
      .map((item) => (values.includes(item.split(' ').at(-1)) ? item : `type ${item}`))
      .join(', ');
  return {
    name: 'mark-types',
    renderChunk: (code, { isEntry, name }) =>
      isEntry ? code.replace(/(?<=^export \{ ).*(?= \})/gm, (list) => mark(list, valuesByEntry[name])) : null,
  };
}

/** Exports a namespace's members directly. rollup-plugin-dts exports copies of them, which have no doc comments. */
const keepComments = {
  name: 'keep-comments',
  renderChunk: (code) =>
    code.replace(/^declare const \w+_d_\w+: typeof \w+;\n/gm, '').replace(/\w+_d_(\w+) as \1\b/g, '$1'),
};

/**
 * Replaces the folder with one that has a file for each entry point, and a few that those share.
 * `valuesByEntry` lists what each entry point's JavaScript exports.
 */
export async function bundleDeclarations(folder, valuesByEntry) {
  const bundle = await rollup({
    input: Object.fromEntries(Object.keys(valuesByEntry).map((entry) => [entry, `${folder}/${entry}.d.ts`])),
    external: /^node:/,
    plugins: [dts(), markTypes(valuesByEntry), keepComments],
    // Base classes such as Emitter have no public name on purpose.
    onwarn: (warning, warn) => warning.message.includes('private shared type exports') || warn(warning),
  });
  await bundle.write({
    dir: `${folder}.bundled`,
    chunkFileNames: ({ name }) => `shared-${basename(name, '.d')}.d.ts`,
  });
  rmSync(folder, { recursive: true });
  renameSync(`${folder}.bundled`, folder);
}
