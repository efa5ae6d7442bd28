import type { Bytes } from "./bytes.ts";

/** Appends a whole number below 2^31 as exactly `width` digits. */
export function writeDigits(out: Bytes, value: number, width: number): void {
  const array = out.reserve(width);
  const start = out.length;
  out.length += width;
  for (let at = start + width - 1, rest = value | 0; at >= start; at--) {
    const next = rest / 10 | 0;
    array[at] = 48 + rest - next * 10;
    rest = next;
  }
}

/** Appends a whole number from 0 to 2^53. */
export function writeWhole(out: Bytes, value: number): void {
  if (value >= 1e9) {
    const high = Math.floor(value / 1e9);
    writeWhole(out, high);
    return writeDigits(out, value - high * 1e9, 9);
  }
  let width = 1;
  for (let limit = 10; value >= limit; limit *= 10) width++;
  writeDigits(out, value, width);
}

/**
 * Appends a finite number in the shortest form that reads back the same. Most metrics are whole
 * or have a few decimals, and writing their digits directly spares making a string.
 */
export function writeFloat(out: Bytes, value: number): void {
  const size = Math.abs(value);
  const millionths = Math.round(size * 1e6);
  if (size >= 1e9 || millionths / 1e6 !== size) return void out.text(`${value}`);
  if (value < 0 || 1 / value < 0) out.byte(45);
  const whole = Math.floor(size);
  writeWhole(out, whole);
  if (whole === size) return;
  out.byte(46);
  writeDigits(out, millionths - whole * 1e6, 6);
  while (out.array[out.length - 1] === 48) out.length--;
}
