/** One row of a command's table, which gives its parsing, its help and its completion. */
export interface OptionSpec<Values> {
  long: string;
  short?: string;
  /** Names the option's value, if it takes one. */
  value?: string;
  choices?: readonly string[];
  help: string;
  /** Not in libgpiod, so it gives way when an abbreviation fits one of libgpiod's options too. */
  extra?: boolean;
  /** Called for each use, left to right. It returns the values to change, or throws a `Failure`. */
  apply(value: string, current: Values): Partial<Values>;
}

export interface CommandSpec<Values> {
  operands: string;
  description: string;
  defaults: Values;
  options: readonly OptionSpec<Values>[];
  /** More help, after the options. */
  notes?: string;
  /** libgpiod 1.x options, with how to say each in 2.x. */
  oldOptions?: Readonly<Record<string, string>>;
  /** Options may follow operands. Never for libgpiod's tools, which stop at the first operand. */
  permute?: boolean;
  /** Whether a word such as `-5` is an operand. */
  takesNegativeNumbers?: boolean;
  /** Returns the exit status. */
  run(operands: string[], values: Values): number | Promise<number>;
}

export type AnyCommand = CommandSpec<object>;
