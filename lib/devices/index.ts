// All that the front ends may use of this layer.
export { buttonWiring, DEFAULT_DOUBLE_MS } from './button.js';
export { atExit } from './parts/at-exit.js';
export { Alarm } from './parts/time.js';
export * from './public.js';
