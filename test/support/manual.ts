// The manual's own examples, so that a test runs what a reader would type.
import { readFileSync } from 'node:fs';
import { ROOT } from './process.js';

export function pageOf(name) {
  return readFileSync(`${ROOT}/docs/${name}.md`, 'utf8');
}

/** Returns the page's first code block that is in this language and contains the word. */
export function codeBlock(name, language, word) {
  return [...pageOf(name).matchAll(/```(\w+)\n(.*?)```/gs)].find(
    ([, kind, text]) => kind === language && text.includes(word),
  )[2];
}

/** Returns the program that follows the page's `<!-- example: name -->` comment. */
export function example(page, name) {
  return new RegExp(`<!-- example: ${name} -->\\s+\`\`\`js\\n(.*?)\`\`\``, 's').exec(pageOf(page))[1];
}
