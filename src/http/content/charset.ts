/** The charsets that can be read and written, by their standard names. */
export const CHARSETS = [
  "utf-8",
  "utf-16",
  "utf-16le",
  "utf-16be",
  "iso-8859-1",
  "us-ascii",
] as const;

export type Charset = typeof CHARSETS[number];

/** The charset that a label such as `UTF8` or `Latin-1` names, if it is one of ours. */
export function findCharset(label: string): Charset | undefined {
  const name = bare(label);
  if (name === "latin1") return "iso-8859-1";
  if (name === "ascii") return "us-ascii";
  return CHARSETS.find((charset) => bare(charset) === name);
}

/** The charset that an option names. */
export function requireCharset(label: string, option: string): Charset {
  const charset = findCharset(String(label));
  if (charset) return charset;
  throw new RangeError(`Cannot use ${option} "${label}": use one of ${CHARSETS.join(", ")}`);
}

/** The charset that the bytes are really in: a byte-order mark outranks the declared one. */
export function sniffCharset([a, b, c]: Uint8Array, declared: Charset): Charset {
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if (a === 0xff && b === 0xfe) return "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  // With no mark, RFC 2781 says big-endian and Windows writes little-endian. Text formats start
  // with an ASCII character, whose zero byte tells which.
  if (declared === "utf-16") return b === 0 ? "utf-16le" : "utf-16be";
  return declared;
}

/** Decodes text, less its byte-order mark. Throws on bytes that are invalid in the charset. */
export function decodeText(bytes: Uint8Array, charset: Charset): string {
  if (charset === "iso-8859-1") return toByteString(bytes);
  try {
    const isAscii = charset === "us-ascii";
    const text = new TextDecoder(isAscii ? "utf-8" : charset, { fatal: true }).decode(bytes);
    if (!isAscii || text.length === bytes.length) return text;
  } catch {
    // Each runtime words this differently, and some do not name the charset.
  }
  throw new TypeError(`it has bytes that are not valid ${charset}`);
}

/** Encodes text in the charset, or in UTF-8 if the charset lacks one of its characters. */
export function encodeText(
  text: string,
  charset: Charset,
): { bytes: Uint8Array; charset: Charset } {
  if (charset.startsWith("utf-16")) {
    const units = charset === "utf-16" ? `\ufeff${text}` : text;
    const view = new DataView(new ArrayBuffer(units.length * 2));
    for (let i = 0; i < units.length; i++) {
      view.setUint16(i * 2, units.charCodeAt(i), charset !== "utf-16be");
    }
    return { bytes: new Uint8Array(view.buffer), charset };
  }
  if (charset === "iso-8859-1" && !/[\u0100-\uffff]/.test(text)) {
    return { bytes: Uint8Array.from(text, (char) => char.charCodeAt(0)), charset };
  }
  const bytes = new TextEncoder().encode(text);
  const isAscii = charset === "us-ascii" && bytes.length === text.length;
  return { bytes, charset: isAscii ? charset : "utf-8" };
}

/** One character for each byte. `TextDecoder` cannot do this: its "latin1" is Windows-1252. */
export function toByteString(bytes: Uint8Array): string {
  let text = "";
  for (let i = 0; i < bytes.length; i += 8192) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(i, i + 8192));
  }
  return text;
}

function bare(label: string): string {
  return label.toLowerCase().replace(/[-_\s]/g, "");
}
