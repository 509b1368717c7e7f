// What the runtime tells the editor's dialogs about this machine.

export interface Choice {
  /** What goes into the field. */
  value: string;
  /** What it is, and who holds it. */
  description: string;
  /** Other ways to write the value, by which a dialog knows it. */
  spellings?: string[];
  /** Only for a sensor. */
  channels?: { name: string; unit: string }[];
}

export interface Choices {
  choices: Choice[];
  /** Why there are none, or that they are simulated. */
  note?: string;
}

export type ChoiceList = 'lines' | 'pwm' | 'sensors' | 'devices';
