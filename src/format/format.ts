import type { Origin } from "../point/origin.ts";
import type { HistogramData, PointData } from "../point/point_data.ts";
import type { Role } from "../point/refuse.ts";
import type { Instant } from "../point/time.ts";
import type { Bytes } from "./bytes/bytes.ts";
import type { Snippet } from "./bytes/snippet.ts";
import type { TagCache } from "./tag_cache.ts";

/** A wire format: `lineFormat`, `protobufFormat`, `flatbufferFormat` or one from `defineFormat`. */
export interface Format {
  /** The `Content-Type` of a body in this format. */
  readonly contentType: string;
}

/** The working side of a {@link Format}, which is not public. */
export interface Codec extends Format {
  /** Checks and encodes a name or key. The bytes are cached and come back in {@link Key}. */
  key(out: Bytes, text: string, role: Role): void;
  /** Appends one point, or refuses it. A body is any number of these, one after another. */
  encode(out: Bytes, row: Row): void;
  /** Refuses what `encode` would, where that may draw a random number or forget a series. */
  check?(row: Row): void;
  /** Reads back what `encode` appended for one point. */
  decode(record: Uint8Array): PointData[];
  /** Says that the point last encoded has been accepted. */
  commit?(): void;
  /** Takes a point that needs no place in the buffer, and says whether it was one. Refuses a bad one. */
  absorb?(row: Row): boolean;
  /** Present if records hold running totals, which build on the records before them. */
  totals?: {
    /** The same text for the records of one series. */
    seriesOf(record: Uint8Array): string;
    /** Makes a function that rewrites records, oldest first, as new series that start from zero. */
    fork(): (record: Uint8Array) => Uint8Array;
    /** Starts every series again, because their totals so far will be delivered by another. */
    restart(): void;
  };
  /** Makes a request's body of encoded points, where that is more than joining them. */
  frame?(records: Uint8Array[]): Uint8Array<ArrayBuffer>;
  /** How many lines the server counts in one encoded point, where that may be more than one. */
  linesIn?(record: Uint8Array): number;
  /** The name a field is stored under, where that depends on its kind. */
  fieldName?(key: string, kind: number): string;
  /** Whether a point of that time may be sent now, where the server has a write window. */
  inWindow?(ms: number): boolean;
  /** Whether an imported sample may be NaN or infinite. */
  takesNaN?: boolean;
  /** Whether `encode` runs a user's code, which is never given a point that the library made up. */
  userDefined?: boolean;
  /** The variants of this format that some servers read, by the server's name. */
  dialects?: Record<string, Codec>;
}

/** A name or key that has been checked and encoded. */
export interface Key extends Snippet {
  readonly text: string;
  /** Where the row keeps this key's value. */
  readonly index: number;
  /** For a tag key, the tags that the codec has encoded with it. */
  readonly tags: TagCache;
}

/** A checked point, ready to encode. One object is reused for every point. */
export interface Row extends Instant {
  name: Key;
  /** Sorted, with the default tags among them. */
  tags: readonly Key[];
  tagValues: string[];
  /** In the order given. */
  fields: readonly Key[];
  kinds: number[];
  values: (number | bigint | boolean | string)[];
  histogram: HistogramData | undefined;
  /** More bytes than any codec needs for the name, tags, fields and time. */
  room: number;
  /** Whether the point came with a time of its own. */
  dated: boolean;
  origin: Origin | undefined;
  database: string | undefined;
  namespace: string | undefined;
}

// A field's kind. The floats are numbered as LinDB numbers their merge rules.
export const LAST = 1;
export const SUM = 2;
export const MIN = 3;
export const MAX = 4;
export const FIRST = 5;
export const INT = 6;
export const UINT = 7;
export const BOOLEAN = 8;
export const STRING = 9;

/** The `type` of each field helper, at the index of its kind. */
export const TYPES = ["", "last", "sum", "min", "max", "first", "int", "uint"] as const;

/** Whether a field of this kind is a float, whatever its merge rule. */
export function isFloat(kind: number): boolean {
  return kind >= LAST && kind <= FIRST;
}

/** Whether a field of this kind is a 64-bit integer, signed or not. */
export function isInteger(kind: number): boolean {
  return kind === INT || kind === UINT;
}
