/** Turns values into bodies of one media type, and back. */
export type Transcoder = TextTranscoder | BinaryTranscoder;

/** What text and binary transcoders share. */
export interface TranscoderBase {
  /** The media type, without parameters, such as `application/json`. */
  type: string;
  /** Other names of the type. A response uses one only if the client asks for it by name. */
  aliases?: readonly string[];
  /** Whether a body of no bytes is a valid value. By default it is a 400. */
  allowEmpty?: boolean;
}

/** A transcoder for a text format. Charsets and byte-order marks are handled for it. */
export interface TextTranscoder extends TranscoderBase {
  /** Marks the format as text. */
  kind: "text";
  /** The charset of responses (default UTF-8), and of requests that name none. */
  charset?: string;
  /** Writes a value, or throws if the format cannot hold it. */
  encode(value: unknown): string;
  /** Reads a body that came in `charset`. What it throws is the message of a 400. */
  decode(text: string, charset: string): unknown;
}

/** A transcoder for a binary format. */
export interface BinaryTranscoder extends TranscoderBase {
  /** Marks the format as binary. */
  kind: "binary";
  /** Writes a value, or throws if the format cannot hold it. */
  encode(value: unknown): Uint8Array;
  /** Reads a body. What it throws is the message of a 400. */
  decode(bytes: Uint8Array): unknown;
}
