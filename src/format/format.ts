import type { HistogramData, PointData } from "../point/point_data.ts";
import { refuse, show } from "../point/refuse.ts";
import type { Instant } from "../point/time.ts";
import type { Bytes } from "./bytes.ts";
import type { Snippet } from "./put.ts";

/** A wire format: `protobufFormat`, `flatbufferFormat` or `lineFormat`. */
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
  /** Reads a body back. */
  decode(body: Uint8Array): PointData[];
  /** The name a field is stored under, where that depends on its kind. */
  fieldName?(key: string, kind: number): string;
  /** Whether a point of that time may be sent now, where the server has a write window. */
  inWindow?(ms: number): boolean;
  /** The dialect of this format that LinDB reads, where it has its own. */
  lindb?: Codec;
}

/** What a piece of text is to its point, in the words of an error message. */
export type Role = "name" | "tag key" | "field name";

export type Part = Role | "tag" | "field" | "namespace";

/** A name or key that has been checked and encoded. */
export interface Key extends Snippet {
  readonly text: string;

  /** Where the row keeps this key's value. */
  readonly index: number;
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
  database: string | undefined;
  namespace: string | undefined;
}

// A field's kind. The floats come first, numbered as LinDB numbers their merge rules.
export const LAST = 1;
export const SUM = 2;
export const FIRST = 5;
export const INT = 6;
export const UINT = 7;
export const BOOLEAN = 8;
export const STRING = 9;
/** The `type` of each field helper, at the index of its kind. */
export const TYPES = ["", "last", "sum", "min", "max", "first", "int", "uint"] as const;

/** Refuses the point because of one of its parts: `field "load" is NaN`. */
export function refusePart(
  role: Part,
  key: string,
  rule: string,
): never {
  refuse(`${role} ${show(key)} ${rule}`);
}
