import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

// A layer may import only those after it.
const LAYERS = [['cli'], ['mcp'], ['pins', 'rpi', 'pwm'], ['lines'], ['sim'], ['system'], ['uapi']];
const koffi = { regex: '^koffi', message: 'Only lib/system/libc.ts touches koffi.' };

const layerRules = LAYERS.map((folders, depth) => {
  const above = LAYERS.slice(0, depth).flat();
  // The package's entry points sit above lib/lines.
  if (depth >= 3) above.push('(index|sim|uapi|rpi|pwm)\\.js$');
  const upward = {
    regex: `^\\.\\./(\\.\\./)*(${above.join('|')})`,
    message: 'Imports point down the layers.',
  };
  return {
    files: folders.map((folder) => `lib/${folder}/**`),
    ignores: ['lib/system/libc.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns: depth === 0 ? [koffi] : [koffi, upward] }] },
  };
});

export default defineConfig(
  globalIgnores(['dist']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  { files: ['test/**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['{bin,lib,scripts}/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layerRules,
);
