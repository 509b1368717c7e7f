import type { AnyCommand } from './command.js';

interface Entry {
  summary: string;
  /** A command's code loads only when it runs. */
  load(): Promise<{ command: AnyCommand }>;
}

export const COMMANDS: ReadonlyMap<string, Entry> = new Map<string, Entry>([
  ['detect', { summary: 'list the GPIO chips', load: () => import('./commands/detect.js') }],
  [
    'info',
    { summary: 'show lines, their settings and their holders', load: () => import('./commands/info.js') },
  ],
  ['get', { summary: 'read lines', load: () => import('./commands/get.js') }],
  ['set', { summary: 'drive lines', load: () => import('./commands/set.js') }],
  ['mon', { summary: 'print, plot or record edges', load: () => import('./commands/mon.js') }],
  ['notify', { summary: 'report who takes and releases lines', load: () => import('./commands/notify.js') }],
]);

/** Started under one of these names, the program is the command that follows "gpio". */
export const LIBGPIOD_TOOLS = ['gpiodetect', 'gpioinfo', 'gpioget', 'gpioset', 'gpiomon', 'gpionotify'];
