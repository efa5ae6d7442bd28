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

/** A growing buffer that points are encoded into. */
export class Bytes {
  array: Uint8Array<ArrayBuffer> = new Uint8Array(256);
  view: DataView = new DataView(this.array.buffer);
  length = 0;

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

  /** Appends a copy of `source`. For the few bytes of a key, a loop beats `set`. */
  copy(source: Uint8Array): void {
    const array = this.reserve(source.length);
    let at = this.length;
    for (let i = 0; i < source.length; i++) array[at++] = source[i];
    this.length = at;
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
