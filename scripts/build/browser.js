// Builds the code that runs in a browser: the page, and the Node-RED nodes' editor dialogs.
import { readFileSync } from 'node:fs';
import { build } from 'rolldown';

const PAGE = 'lib/page';
const EDITOR = 'lib/node-red/editor';

const read = (path) => readFileSync(path, 'utf8');

/** Returns the HTML file with its folder's main.ts bundled and inlined. */
async function withScript(folder, file) {
  const { output } = await build({
    input: `${folder}/main.ts`,
    transform: { target: 'es2022' },
    output: { format: 'iife', minify: true },
    write: false,
  });
  return read(`${folder}/${file}`).replace(
    '<script src="main.ts"></script>',
    () => `<script>${output[0].code}</script>`,
  );
}

/** Builds the page as one file, with its script and style inlined, so that the token guards all of it. */
export async function buildPage() {
  return (await withScript(PAGE, 'index.html')).replace(
    '<link rel="stylesheet" href="style.css" />',
    () => `<style>${read(`${PAGE}/style.css`)}</style>`,
  );
}

export async function buildEditor() {
  return (await withScript(EDITOR, 'dialogs.html')) + read(`${EDITOR}/help.html`);
}
