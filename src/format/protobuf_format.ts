// Writes the messages of proto/lindb/metrics.proto by hand: the generated `toBinary` needs a tree
// of objects for each point and a runtime larger than this whole library. A property test holds
// the two byte-equal.
import { countOf } from "../point/histogram.ts";
import type { HistogramData } from "../point/point_data.ts";
import type { Bytes } from "./bytes.ts";
import { decodeProtobuf } from "./decode_protobuf.ts";
import { type Codec, FIRST, type Format, LAST, refusePart, type Role, type Row } from "./format.ts";

// Wire types.
const VARINT = 0, DOUBLE = 1, DELIMITED = 2;

const codec: Codec = {
  contentType: "application/protobuf",
  key: writeKey,
  encode: writeMetric,
  decode: decodeProtobuf,
};

/** LinDB's protobuf messages: the default for `lindb`, and the fastest of the formats. */
export const protobufFormat: Format = codec;

/** A key with all that surrounds it up to its value, and blanks for what is not yet known. */
function writeKey(out: Bytes, text: string, role: Role): void {
  const [message, key] = role === "name" ? [2, 2] : [role === "tag key" ? 4 : 6, 1];
  open(out, message);
  const start = open(out, key);
  const problem = out.text(text);
  if (problem) refusePart(role, text, problem);
  close(out, start);
  if (role === "tag key") open(out, 2);
  else out.byte((role === "name" ? 3 : 2) << 3 | VARINT);
}

// The namespace is left out, because the server replaces it with the request's.
function writeMetric(out: Bytes, row: Row): void {
  const { tags, tagValues, fields, kinds, values } = row;
  const metric = out.length + 2;
  out.paste(row.name.snippet);
  writeTime(out, row.ms);
  for (let i = 0; i < tags.length; i++) {
    const key = tags[i];
    const tag = out.length + 2;
    out.paste(key.snippet);
    const value = out.length;
    const problem = out.text(tagValues[key.index]);
    if (problem) refusePart("tag", key.text, problem);
    close(out, value);
    close(out, tag);
  }
  for (let i = 0; i < fields.length; i++) {
    const field = out.length + 2;
    out.paste(fields[i].snippet);
    out.byte(kinds[i] > FIRST ? LAST : kinds[i]);
    writeDouble(out, 4, +(values[i] as number));
    close(out, field);
  }
  if (row.histogram) writeHistogram(out, row.histogram);
  close(out, metric);
}

/** A varint too large for bit operations, so it is written as 28 bits and the rest. */
function writeTime(out: Bytes, ms: number): void {
  const array = out.reserve(8);
  const high = ms / 2 ** 28 | 0;
  const low = ms - high * 2 ** 28 | 0;
  let at = out.length;
  if (high) { for (let shift = 0; shift < 28; shift += 7) array[at++] = low >> shift | 128; }
  out.length = putVarint(array, at, high || low);
}

function writeHistogram(out: Bytes, histogram: HistogramData): void {
  const compound = open(out, 7);
  writeDouble(out, 2, histogram.min);
  writeDouble(out, 3, histogram.max);
  writeDouble(out, 4, histogram.sum);
  writeDouble(out, 5, countOf(histogram));
  const bounds = open(out, 6);
  for (const bound of histogram.bounds) out.double(bound);
  out.double(Infinity);
  close(out, bounds);
  const counts = open(out, 7);
  for (const count of histogram.counts) out.double(count);
  close(out, counts);
  close(out, compound);
}

function writeDouble(out: Bytes, field: number, value: number): void {
  if (value === 0 && 1 / value > 0) return;
  out.byte(field << 3 | DOUBLE);
  out.double(value);
}

/** Starts a field of unknown length, leaving one byte for that length. */
function open(out: Bytes, field: number): number {
  out.reserve(2)[out.length] = field << 3 | DELIMITED;
  return out.length += 2;
}

/** Fills in the length, moving the contents along if it takes more than the one byte. */
function close(out: Bytes, start: number): void {
  const size = out.length - start;
  if (size < 128) {
    out.array[start - 1] = size;
    return;
  }
  const extra = (31 - Math.clz32(size)) / 7 | 0;
  out.reserve(extra).copyWithin(start + extra, start, out.length);
  out.length += extra;
  putVarint(out.array, start - 1, size);
}

/** Writes a whole number below 2^31 and returns where it ends. */
function putVarint(array: Uint8Array, at: number, value: number): number {
  for (; value > 127; value >>= 7) array[at++] = value | 128;
  array[at] = value;
  return at + 1;
}
