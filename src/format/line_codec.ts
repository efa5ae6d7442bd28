import { countOf } from "../point/histogram.ts";
import type { HistogramData } from "../point/point_data.ts";
import { refuse } from "../point/refuse.ts";
import { nanosecondsIn, type Precision } from "../point/time.ts";
import { type Bytes, decodeUtf8, escapes } from "./bytes.ts";
import { writeDigits, writeFloat, writeWhole } from "./decimal.ts";
import { BOOLEAN, type Codec, INT, refusePart, type Role, type Row, STRING } from "./format.ts";
import { parseLines } from "./parse_lines.ts";

const NAME = /* @__PURE__ */ escapes(" ,", true);
const KEY = /* @__PURE__ */ escapes(" ,=", true);
const QUOTED = /* @__PURE__ */ escapes('"\\');
const NEWLINE = 10, SPACE = 32, QUOTE = 34, COMMA = 44;

/** InfluxDB's limit on a name, its tags and one field name together, less a 4-byte separator. */
const MAX_SERIES_KEY = 65_531;

/** Line protocol as InfluxDB reads it. With `stamped` off, only a point's own time is written. */
export function lineCodec(precision: Precision = "ns", stamped = true): Codec {
  const unit = nanosecondsIn(precision);
  return {
    contentType: "text/plain; charset=utf-8",
    key: writeKey,
    encode(out, row) {
      const start = out.length;
      out.paste(row.name.snippet);
      if (row.histogram) return writeHistogram(out, row, start, row.histogram, end);
      writeTags(out, row, 0, row.tags.length);
      writeFields(out, row, start);
      end(out, row);
    },
    decode: (body) => parseLines(body, { precision }),
  };

  function end(out: Bytes, row: Row): void {
    if (stamped || row.dated) writeTime(out, row, unit);
    out.byte(NEWLINE);
  }
}

function writeKey(out: Bytes, text: string, role: Role): void {
  if (role === "tag key") out.byte(COMMA);
  const problem = out.text(text, role === "name" ? NAME : KEY);
  if (problem) refusePart(role, text, problem);
  // InfluxDB takes these for escapes outside tags, and drops the backslash.
  if (role !== "tag key" && /\\["=]/.test(text)) {
    refusePart(role, text, "has a backslash before a quote or =");
  }
  if (role !== "name") {
    if (text === "time") refusePart(role, text, "is reserved");
    out.text("=");
  } else if (/^[#\ufeff]/.test(text)) refusePart(role, text, "starts with # or a byte-order mark");
}

function writeTags(out: Bytes, { tags, tagValues }: Row, from: number, to: number): void {
  for (let i = from; i < to; i++) {
    const key = tags[i];
    out.paste(key.snippet);
    const problem = out.text(tagValues[key.index], KEY);
    if (problem) refusePart("tag", key.text, problem);
  }
}

function writeFields(out: Bytes, { fields, kinds, values }: Row, start: number): void {
  const room = MAX_SERIES_KEY - (out.length - start);
  let multiline: string | undefined;
  for (let i = 0; i < fields.length; i++) {
    const key = fields[i], kind = kinds[i], value = values[i];
    if (key.snippet.size - 1 > room) refuseLongKey();
    out.byte(i ? COMMA : SPACE);
    out.paste(key.snippet);
    if (kind < INT) writeFloat(out, value as number);
    else if (kind === BOOLEAN) out.text(value ? "true" : "false");
    else if (kind === STRING) {
      out.byte(QUOTE);
      const problem = out.text(value as string, QUOTED);
      if (problem) refusePart("field", key.text, problem);
      out.byte(QUOTE);
      if ((value as string).includes("\n")) multiline ??= key.text;
    } else {
      if (typeof value === "number" && value >= 0 && value < 1e15) writeWhole(out, value);
      else out.text(`${BigInt(value)}`);
      out.text(kind === INT ? "i" : "u");
    }
  }
  // InfluxDB stores a newline inside quotes and has no escape for it, but VictoriaMetrics ends the
  // line there and would take what follows for a point.
  if (multiline && looksLikeTwoPoints(decodeUtf8(out.subarray(start)))) {
    refusePart("field", multiline, "has a newline followed by text that reads as another point");
  }
}

function looksLikeTwoPoints(text: string): boolean {
  return /\n *[^ \n]+ +[^ \n]*=/.test(text.replace(/\\./g, "_"));
}

/** One line of totals, then one for each bound with the count up to it, as Telegraf writes them. */
function writeHistogram(
  out: Bytes,
  row: Row,
  start: number,
  histogram: HistogramData,
  end: (out: Bytes, row: Row) => void,
): void {
  if (row.tags.some((key) => key.text === "le")) {
    refusePart("tag", "le", "is reserved in a histogram");
  }
  const before = row.tags.filter((key) => key.text < "le").length;
  writeTags(out, row, 0, before);
  const slot = out.length;
  writeTags(out, row, before, row.tags.length);
  const tagsEnd = out.length;
  if (tagsEnd - start > MAX_SERIES_KEY - 40) refuseLongKey();

  const { bounds, counts, sum, min, max } = histogram;
  out.text(` count=${countOf(histogram)},sum=${sum},min=${min},max=${max}`);
  const timeStart = out.length;
  end(out, row);
  const timeEnd = out.length;
  for (let i = 0, total = 0; i < counts.length; i++) {
    out.repeat(start, slot);
    out.text(`,le=${bounds[i] ?? "+Inf"}`);
    out.repeat(slot, tagsEnd);
    out.text(` bucket=${total += counts[i]}`);
    out.repeat(timeStart, timeEnd);
  }
}

function writeTime(out: Bytes, { ms, ns }: Row, unit: number): void {
  out.byte(SPACE);
  if (ms > 0) {
    writeWhole(out, unit > 1e6 ? Math.floor(ms / 1000) : ms);
    if (unit < 1e6) writeDigits(out, ns / unit, unit > 1 ? 3 : 6);
  } else {
    // Dividing a bigint rounds toward zero, and a time rounds down.
    const total = BigInt(ms) * 1_000_000n + BigInt(ns);
    out.text(`${(total - BigInt(total < 0 ? unit - 1 : 0)) / BigInt(unit)}`);
  }
}

function refuseLongKey(): never {
  refuse("its name, tags and a field name together are over 64 KiB");
}
