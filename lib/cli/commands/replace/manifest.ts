// Reads and edits the package.json in the current folder.
import { chmodSync, chownSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { show } from '../../../common/arguments.js';
import { ignoringErrors } from '../../../common/error.js';
import { parseJson } from '../../../common/json.js';
import { toObject } from '../../../common/objects.js';
import { errnoOf } from '../../../system/errno.js';
import { causeOf, readBounded } from '../../../system/files.js';
import { Failure } from '../../output/failure.js';
import { withValue } from './json-edit.js';

const PATH = 'package.json';
const MAX_KIB = 4096;
const DEPENDENCY_SECTIONS = ['dependencies', 'devDependencies', 'optionalDependencies'];

function readText(): string {
  const bytes = readBounded(PATH, MAX_KIB);
  const text = bytes.toString();
  if (text.includes('\0') || !Buffer.from(text).equals(bytes))
    throw new Error('it is not UTF-8: save it as UTF-8');
  return text;
}

export class Manifest {
  /** A message for each edit that has been made so far. */
  readonly changes: string[] = [];
  readonly fields: Record<string, unknown>;
  #text: string;

  constructor() {
    try {
      this.#text = readText();
      const fields = toObject(parseJson(this.#text.replace(/^\ufeff/, '')));
      if (!fields) throw new Error('it is not a JSON object');
      this.fields = fields;
    } catch (error) {
      const advice = errnoOf(error) === 'ENOENT' ? "; run this in your project's folder" : '';
      throw new Failure(`cannot read ${PATH}: ${causeOf(error)}${advice}`);
    }
  }

  section(name: string): Record<string, unknown> {
    const section = this.fields[name] === undefined ? {} : toObject(this.fields[name]);
    if (!section)
      throw new Failure(`in ${PATH}, "${name}" must be an object, not ${show(this.fields[name])}`);
    return section;
  }

  /** Makes the project, and every package in it, get `name` from the folder of that name. */
  pointAtFolder(name: string): void {
    const sections = DEPENDENCY_SECTIONS.filter((each) => name in this.section(each));
    for (const section of sections.length > 0 ? sections : ['dependencies'])
      this.#set(section, name, `file:${name}`);
    this.#set('overrides', name, `$${name}`);
  }

  /** Writes a temporary file and renames it, so that a full disk cannot leave package.json half written. */
  save(): void {
    if (this.changes.length === 0) return;
    const path = realpathSync(PATH);
    const { mode, uid, gid } = statSync(path);
    const temporary = `${path}.${process.pid}.tmp`;
    try {
      writeFileSync(temporary, this.#text, { flush: true });
      chmodSync(temporary, mode);
      ignoringErrors(() => chownSync(temporary, uid, gid));
      renameSync(temporary, path);
    } finally {
      rmSync(temporary, { force: true });
    }
  }

  #set(section: string, name: string, value: string): void {
    const old = this.section(section)[name];
    if (old === value || old === value.replace('file:', 'file:./')) return;
    if (old !== undefined && typeof old !== 'string')
      throw new Failure(`in ${PATH}, "${section}" has rules of its own for ${name}: remove them first`);
    this.#text = withValue(this.#text, section, name, value);
    const before = old === undefined ? '' : ` (it was ${show(old)})`;
    this.changes.push(`${PATH}: set "${name}" in "${section}" to "${value}"${before}`);
  }
}
