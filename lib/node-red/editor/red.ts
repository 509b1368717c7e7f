// The part of the editor's API that the dialogs use.

/** A node as the editor holds it. A node from an older flow may lack any of its fields. */
export type EditedNode = Record<string, string | number | boolean | undefined>;

export interface Property {
  value: string | boolean;
  required?: boolean;
  /** The field's name in the editor's list of validation errors. */
  label?: string;
  /** Returns true, or an error message. The editor shows the message only if the function declares both parameters. */
  validate?: (this: EditedNode, value: EditedNode[string], options: { label?: string }) => true | string;
}

export interface NodeDefinition {
  category: string;
  color: string;
  icon: string;
  align?: 'right';
  inputs: number;
  outputs: number;
  defaults: Record<string, Property>;
  label(this: EditedNode): string;
  labelStyle(this: EditedNode): string;
  oneditprepare(this: EditedNode): void;
  oneditsave?(this: EditedNode): void;
}

declare global {
  const RED: { nodes: { registerType(type: string, definition: NodeDefinition): void } };
  /** The editor's jQuery, whose requests carry the user's login. */
  const $: { getJSON(url: string, query: object): PromiseLike<unknown> };
}
