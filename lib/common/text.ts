// Helpers for the text of a file that someone typed, or that another program wrote.

function decodeUtf16(bytes: Buffer, bigEndian: boolean): string {
  const whole = bytes.subarray(0, bytes.length & ~1);
  return (bigEndian ? Buffer.from(whole).swap16() : whole).toString('utf16le');
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. Without one, the text must start with an ASCII character. */
export function toText(contents: string | Uint8Array): string {
  if (typeof contents === 'string') return contents.startsWith('\ufeff') ? contents.slice(1) : contents;
  const bytes = Buffer.isBuffer(contents)
    ? contents
    : Buffer.from(contents.buffer, contents.byteOffset, contents.byteLength);
  const [first, second] = [bytes[0], bytes[1]];
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return toText(decodeUtf16(bytes, false));
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return toText(decodeUtf16(bytes, true));
  return toText(bytes.toString());
}

/** Returns the line number, from 1, of a position in the text. Lines end with LF, CR LF or CR. */
export function lineNumberAt(text: string, position: number): number {
  let line = 1;
  for (let index = 0; index < position; index++) {
    const character = text[index];
    if (character === '\n' || (character === '\r' && text[index + 1] !== '\n')) line++;
  }
  return line;
}

/** Hides the passwords in a message. After a typo in a file or a command, any message could quote one. */
export function withoutPasswords(message: string): string {
  return message.replace(/(:\/\/)[^\s"]*@/g, '$1...@').replace(/(password: ?)(?:[^"\\]|\\.)+"/gi, '$1..."');
}
