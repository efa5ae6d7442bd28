/** What to do with each ASCII character: 0 copies it, or one of the constants below. */
export type Escapes = Uint8Array;

const ESCAPE = 1;
const FORBID = 2;
/** A backslash that is copied as it is, so nothing that needs an escape may follow it. */
const BARE_BACKSLASH = 3;

/** A table that puts a backslash before `special`. A `bare` token has no quotes to protect it. */
export function escapes(special: string, bare?: boolean): Escapes {
  const table = new Uint8Array(128);
  if (bare) {
    table.fill(FORBID, 0, 32)[127] = FORBID;
    table[92] = BARE_BACKSLASH;
  }
  for (const character of special) table[character.charCodeAt(0)] = ESCAPE;
  return table;
}

/** The table of the binary formats, which escape nothing. */
export const VERBATIM: Escapes = /* @__PURE__ */ escapes("");

/** A few bytes that are copied often. Four at a time is faster than one, and than calling `set`. */
export interface Snippet {
  readonly words: Int32Array;
  readonly size: number;
}

/** A growing buffer that points are encoded into. */
export class Bytes {
  array: Uint8Array<ArrayBuffer>;
  view: DataView;
  length = 0;

  constructor(capacity = 256) {
    this.array = new Uint8Array(capacity);
    this.view = new DataView(this.array.buffer);
  }

  /** Makes room for `size` more bytes and returns the array to write them to. */
  reserve(size: number): Uint8Array {
    const needed = this.length + size;
    if (needed > this.array.length) this.resize(Math.max(needed, this.array.length * 2));
    return this.array;
  }

  /** Moves the contents to an array of exactly `capacity` bytes. */
  resize(capacity: number): void {
    const array = new Uint8Array(capacity);
    array.set(this.array.subarray(0, this.length));
    this.array = array;
    this.view = new DataView(array.buffer);
  }

  byte(value: number): void {
    this.reserve(1)[this.length++] = value;
  }

  /** Appends a little-endian double. */
  double(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  copy(source: Uint8Array): void {
    this.reserve(source.length).set(source, this.length);
    this.length += source.length;
  }

  /** Appends a snippet. Its last word may reach past its end, where later bytes overwrite it. */
  paste({ words, size }: Snippet): void {
    this.reserve(size + 3);
    const { view, length } = this;
    for (let i = 0; i < words.length; i++) view.setInt32(length + i * 4, words[i], true);
    this.length = length + size;
  }

  /** The contents, ready to be pasted. */
  toSnippet(): Snippet {
    this.reserve(3);
    const words = [];
    for (let at = 0; at < this.length; at += 4) words.push(this.view.getInt32(at, true));
    return { words: Int32Array.from(words), size: this.length };
  }

  /** Appends a copy of bytes written earlier. */
  repeat(start: number, end: number): void {
    this.reserve(end - start).copyWithin(this.length, start, end);
    this.length += end - start;
  }

  /**
   * Appends `text` as UTF-8, checking and escaping it in the same pass. If it cannot be stored
   * unchanged, returns the reason instead.
   */
  text(text: string, table: Escapes = VERBATIM): string | undefined {
    const array = this.reserve(text.length * 3);
    let at = this.length;
    for (let i = 0; i < text.length; i++) {
      let code = text.charCodeAt(i);
      if (code < 0x80) {
        const action = table[code];
        if (action !== 0) {
          if (action === ESCAPE) array[at++] = 92;
          else if (action === FORBID) return "has a newline, tab or other control character";
          else if (i + 1 === text.length || table[text.charCodeAt(i + 1)] === ESCAPE) {
            return "has a backslash at its end or before a space, comma or =";
          }
        }
        array[at++] = code;
        continue;
      }
      if (code < 0x800) array[at++] = 0xc0 | code >> 6;
      else {
        if (code >> 11 !== 0x1b) array[at++] = 0xe0 | code >> 12;
        else {
          code = text.codePointAt(i++)!;
          if (code < 0x10000) return "has a lone surrogate, which UTF-8 cannot hold";
          array[at++] = 0xf0 | code >> 18;
          array[at++] = 0x80 | code >> 12 & 63;
        }
        array[at++] = 0x80 | code >> 6 & 63;
      }
      array[at++] = 0x80 | code & 63;
    }
    this.length = at;
  }

  /** The bytes written so far, without copying them. */
  subarray(start = 0, end: number = this.length): Uint8Array<ArrayBuffer> {
    return this.array.subarray(start, end);
  }
}

/** Reads UTF-8 as it is, a leading U+FEFF included. Throws on bytes that are not UTF-8. */
export function decodeUtf8(bytes: Uint8Array): string {
  return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
}
