import { readFileSync } from 'node:fs';
import { build } from 'rolldown';

const FOLDER = 'lib/page';

/** One file with its script and style inside, so that the token guards all of it and nothing else is fetched. */
export async function buildPage() {
  const { output } = await build({
    input: `${FOLDER}/main.ts`,
    transform: { target: 'es2022' },
    output: { format: 'iife', minify: true },
    write: false,
  });
  return readFileSync(`${FOLDER}/index.html`, 'utf8')
    .replace(
      '<link rel="stylesheet" href="style.css" />',
      () => `<style>${readFileSync(`${FOLDER}/style.css`, 'utf8')}</style>`,
    )
    .replace('<script src="main.ts"></script>', () => `<script>${output[0].code}</script>`);
}
