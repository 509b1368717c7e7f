import type { AnyCommand } from './parsing/command.js';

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
  ['set', { summary: 'drive lines', load: () => import('./commands/set/set.js') }],
  ['mon', { summary: 'print, plot or record edges', load: () => import('./commands/mon/mon.js') }],
  ['notify', { summary: 'report who takes and releases lines', load: () => import('./commands/notify.js') }],
  ['find', { summary: "print a named line's chip and offset", load: () => import('./commands/find.js') }],
  ['pinout', { summary: "draw a Raspberry Pi's header", load: () => import('./commands/pinout.js') }],
  ['pwm', { summary: 'list or run PWM channels', load: () => import('./commands/pwm.js') }],
  ['i2c', { summary: 'list the I2C buses, or scan one', load: () => import('./commands/i2c.js') }],
  [
    'sensors',
    { summary: 'list the sensors, with their readings', load: () => import('./commands/sensors.js') },
  ],
  [
    'ctl',
    {
      summary: 'set lines so that they stay, and read them back',
      load: () => import('./commands/ctl/ctl.js'),
    },
  ],
  [
    'serve',
    {
      summary: "hold a board's devices for ctl, HTTP, a page and MQTT",
      load: () => import('./commands/serve.js'),
    },
  ],
  [
    'install',
    { summary: 'run a board as a service, from every boot', load: () => import('./commands/install.js') },
  ],
  [
    'simulate',
    {
      summary: 'run a program on the simulator, with a page',
      load: () => import('./commands/simulate/simulate.js'),
    },
  ],
  ['mcp', { summary: 'serve GPIO to an AI assistant', load: () => import('./commands/mcp.js') }],
  [
    'doctor',
    {
      summary: 'check this machine for GPIO and bus problems',
      load: () => import('./commands/doctor.js'),
    },
  ],
  [
    'replace',
    {
      summary: "swap a project's onoff, i2c-bus or spi-device for gpioline",
      load: () => import('./commands/replace/replace.js'),
    },
  ],
  ['link', { summary: "make links with libgpiod's tool names", load: () => import('./commands/link.js') }],
  [
    'completion',
    { summary: 'print a shell completion script', load: () => import('./commands/completion.js') },
  ],
]);

/** Acts on a leading `--sim` or `--sim=<board>`, and returns the other words. */
export function takeSimOption(words: string[]): string[] {
  const match = /^--sim(?:=(.*))?$/.exec(words[0]);
  if (!match) return words;
  // Through the environment, so that a daemon inherits it.
  process.env.GPIOLINE_SIM = match[1] || process.env.GPIOLINE_SIM || 'demo';
  return words.slice(1);
}
