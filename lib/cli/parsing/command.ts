/** One option of a command. Parsing, help and completion all work from this. */
export interface OptionSpec<Values> {
  long: string;
  short?: string;
  /** The placeholder for the option's value in the help. An option without one takes no value. */
  value?: string;
  choices?: readonly string[];
  help: string;
  /** Marks an option that libgpiod lacks. If an abbreviation also matches one of libgpiod's options, that one wins. */
  extra?: boolean;
  /**
   * Called each time the option is given, from left to right. It returns the values to change, or throws a `Failure`.
   */
  apply(value: string, current: Values): Partial<Values>;
}

export interface CommandSpec<Values> {
  operands: string;
  description: string;
  defaults: Values;
  options: readonly OptionSpec<Values>[];
  /** Help text that is printed after the options. */
  notes?: string;
  /** The options of libgpiod 1.x, each with advice on what to write in 2.x. */
  oldOptions?: Readonly<Record<string, string>>;
  /** Whether options may follow operands. Never set it for libgpiod's tools, which stop at the first operand. */
  permute?: boolean;
  /** Whether a word such as `-5` is an operand. */
  takesNegativeNumbers?: boolean;
  /** Runs the command, and returns the exit status. */
  run(operands: string[], values: Values): number | Promise<number>;
}

export type AnyCommand = CommandSpec<object>;
