// What the runtime tells the editor's dialogs about this machine.

export interface Choice {
  /** The text that goes into the field. */
  value: string;
  /** What the line, sensor or device is, and who holds it. */
  description: string;
  /** Other ways to write the value, so that the dialog can match a field that has one of those. */
  spellings?: string[];
  /** A sensor's channels. */
  channels?: { name: string; unit: string }[];
}

export interface Choices {
  choices: Choice[];
  /** A remark to show under the list, such as why it is empty, or that the board is simulated. */
  note?: string;
}

export type ChoiceList = 'lines' | 'pwm' | 'sensors' | 'devices';
