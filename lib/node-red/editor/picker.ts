import type { Choice, ChoiceList, Choices } from '../saved/choices.js';
import { field } from './dialog.js';

/** The list of choices under a text field. A click fills the field. Names are inserted as text, never as HTML. */
export class Picker {
  readonly #input: HTMLInputElement;
  readonly #list = document.getElementById('gpioline-choices') as HTMLSelectElement;
  readonly #hint = document.getElementById('gpioline-hint') as HTMLElement;
  readonly #onChoice: (choice: Choice | undefined) => void;
  #answer: Choices = { choices: [] };
  #requests = 0;

  /**
   * `name` is the text field's name. `onChoice` is called with the matching entry whenever the field or the list
   * changes.
   */
  constructor(name: string, onChoice: (choice: Choice | undefined) => void = () => undefined) {
    this.#input = field(name);
    this.#onChoice = onChoice;
    this.#input.addEventListener('input', () => this.#followField());
    this.#list.addEventListener('change', () => {
      this.#input.value = this.#list.value;
      // The editor validates a field on its change event, which setting the value does not fire.
      for (const type of ['input', 'change']) this.#input.dispatchEvent(new Event(type));
    });
  }

  load(list: ChoiceList, query: object = {}): void {
    const request = ++this.#requests;
    const take = (answer: unknown): void => {
      if (request !== this.#requests) return;
      this.#answer = answer as Choices;
      const { choices } = this.#answer;
      this.#list.replaceChildren(
        ...choices.map(({ value, description }) => new Option(`${value} – ${description}`, value)),
      );
      this.#list.style.display = choices.length > 0 ? '' : 'none';
      this.#followField();
    };
    $.getJSON(`gpioline/${list}`, query).then(take, () =>
      take({ choices: [], note: 'Node-RED did not give the list. You can still type a name.' }),
    );
  }

  #followField(): void {
    const { choices, note } = this.#answer;
    const text = this.#input.value.trim();
    const matches = choices.filter(({ value, spellings = [] }) => value === text || spellings.includes(text));
    const choice = matches.length === 1 ? matches[0] : matches.find(({ value }) => value === text);
    this.#list.selectedIndex = choice ? choices.indexOf(choice) : -1;
    const isUnlisted = text !== '' && choices.length > 0 && !text.startsWith('$');
    const verdict = choice
      ? `${choice.value} – ${choice.description}.`
      : isUnlisted
        ? 'This is not in the list.'
        : '';
    this.#hint.textContent = `${verdict} ${note ?? ''}`.trim();
    this.#onChoice(choice);
  }
}
