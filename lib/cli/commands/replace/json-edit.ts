// Sets one value in a JSON file's text, and leaves every other byte as it was.

const TOKENS = /"(?:[^"\\]|\\.)*"|[{}[\],:]|[^\s"{}[\],:]+/g;

interface Member {
  key: string;
  /** The whitespace before the member's key. */
  gap: string;
  valueStart: number;
  valueEnd: number;
}

/** Lists the members of the object whose opening brace is at `start`. `end` is the position of its closing brace. */
function readObject(text: string, start: number): { members: Member[]; end: number } {
  const members: Member[] = [];
  let [depth, previous, previousEnd] = [0, '', start];
  for (const { 0: token, index: offset } of text.slice(start).matchAll(TOKENS)) {
    const position = start + offset;
    const member = members.at(-1);
    if (depth === 1 && (token === ',' || token === '}') && member) member.valueEnd = previousEnd;
    if (depth === 1 && previous === ':' && member) member.valueStart = position;
    else if (depth === 1 && (previous === '{' || previous === ',') && token !== '}') {
      const gap = text.slice(previousEnd, position);
      members.push({ key: JSON.parse(token) as string, gap, valueStart: 0, valueEnd: 0 });
    }
    if (token === '{' || token === '[') depth++;
    if ((token === '}' || token === ']') && --depth === 0) return { members, end: position };
    [previous, previousEnd] = [token, position + token.length];
  }
  throw new Error('the text is not JSON');
}

function splice(text: string, start: number, end: number, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}

/** Replaces or adds a member. In an empty object, `gaps` go before the new key and before the closing brace. */
function setMember(text: string, start: number, key: string, json: string, gaps: [string, string]): string {
  const { members, end } = readObject(text, start);
  // If a key is repeated, JSON.parse takes the last one.
  const existing = members.findLast((member) => member.key === key);
  if (existing) return splice(text, existing.valueStart, existing.valueEnd, json);
  const member = `${JSON.stringify(key)}: ${json}`;
  const last = members.at(-1);
  if (last) return splice(text, last.valueEnd, last.valueEnd, `,${last.gap}${member}`);
  return splice(text, start + 1, end, `${gaps[0]}${member}${gaps[1]}`);
}

/**
 * Returns the text with `section.key` set. `text` must be a JSON object, in which `section` is an object or is missing.
 */
export function withValue(text: string, section: string, key: string, value: string): string {
  const root = text.indexOf('{');
  const { members } = readObject(text, root);
  const gap = members[0]?.gap ?? '\n  ';
  const [, lineEnd = gap, indent = ''] = /(\r\n|\r|\n)([ \t]*)$/.exec(gap) ?? [];
  const found = members.findLast((member) => member.key === section);
  if (!found) return withValue(setMember(text, root, section, '{}', [gap, lineEnd]), section, key, value);
  return setMember(text, found.valueStart, key, JSON.stringify(value), [
    lineEnd + indent + indent,
    lineEnd + indent,
  ]);
}
