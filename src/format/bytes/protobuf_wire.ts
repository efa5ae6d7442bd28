// The pieces of protobuf's wire format, for fields numbered up to 15. Those that take a position
// write there, into room that was reserved, and return the next position. The others append.
import type { Bytes } from "./bytes.ts";
import { putText, VERBATIM } from "./put.ts";

// Wire types.
export const VARINT = 0, DOUBLE = 1, DELIMITED = 2;

/** Zero is left out, but not -0. */
export function putDouble(view: DataView, at: number, field: number, value: number): number {
  return value === 0 && 1 / value > 0 ? at : putOptionalDouble(view, at, field, value);
}

/** For an optional field or one of a oneof, where zero is written too. */
export function putOptionalDouble(
  view: DataView,
  at: number,
  field: number,
  value: number,
): number {
  view.setUint8(at, field << 3 | DOUBLE);
  view.setFloat64(at + 1, value, true);
  return at + 9;
}

/** A field that holds a whole number from 0 up. Zero is left out. */
export function putUnsigned(array: Uint8Array, at: number, field: number, value: number): number {
  return value ? putOptionalUnsigned(array, at, field, value) : at;
}

/** For an optional field or one of a oneof, where zero is written too. */
export function putOptionalUnsigned(
  array: Uint8Array,
  at: number,
  field: number,
  value: number,
): number {
  array[at] = field << 3 | VARINT;
  return putLongVarint(array, at + 1, value);
}

/** The unsigned number that stands for a `sint32` or `sint64`. */
export function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

/** A varint too large for bit operations, so it is written as 28 bits and the rest. */
export function putLongVarint(array: Uint8Array, at: number, value: number): number {
  const high = value / 2 ** 28 | 0;
  const low = value - high * 2 ** 28 | 0;
  for (let shift = 0; high && shift < 28; shift += 7) array[at++] = low >> shift | 128;
  return putVarint(array, at, high || low);
}

export function putVarint(array: Uint8Array, at: number, value: number): number {
  for (; value > 127; value >>= 7) array[at++] = value | 128;
  array[at] = value;
  return at + 1;
}

/** Starts a field of unknown length, leaving one byte for that length. */
export function open(array: Uint8Array, at: number, field: number): number {
  array[at] = field << 3 | DELIMITED;
  return at + 2;
}

/** Fills in the length of the contents from `start` to `end`, and returns where they now end. */
export function close(array: Uint8Array, start: number, end: number): number {
  if (end - start > 127) return closeWide(array, start, end, 0);
  array[start - 1] = end - start;
  return end;
}

/** How many bytes a length takes beyond the first. */
export function extraFor(length: number): number {
  return (31 - Math.clz32(length | 1)) / 7 | 0;
}

/**
 * As `close`, for contents that were written `late` bytes late. They move if that was a bad guess,
 * and leave zeros behind.
 */
export function closeWide(array: Uint8Array, start: number, end: number, late: number): number {
  const length = end - start - late;
  const extra = extraFor(length);
  if (extra !== late) {
    array.copyWithin(start + extra, start + late, end).fill(0, end - late + extra, end);
  }
  return putVarint(array, start - 1, length) + length;
}

/** Appends a field that holds whatever `write` appends. A guess at that `size` spares moving it. */
export function writeMessage(out: Bytes, field: number, write: () => void, size = 0): void {
  const late = extraFor(size);
  const start = open(out.reserve(2 + late), out.length, field);
  out.length = start + late;
  write();
  out.length = closeWide(out.reserve(4), start, out.length, late);
}

/** Appends a string field, unless it is empty. */
export function writeString(out: Bytes, field: number, text: string | undefined): void {
  if (!text) return;
  const array = out.reserve(text.length * 3 + 6);
  const start = open(array, out.length, field);
  out.length = close(
    array,
    start,
    putText(array, start, text.toWellFormed(), VERBATIM, "name", text),
  );
}

/** Appends a field as {@link putUnsigned} writes it. */
export function writeUnsigned(out: Bytes, field: number, value: number): void {
  out.length = putUnsigned(out.reserve(9), out.length, field, value);
}
