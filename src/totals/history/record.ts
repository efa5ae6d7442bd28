// How samples wait in the buffer or a spool. A record says all that is needed to send it, since
// another process may be the one to do so, and a spooled one must open in every later release.
//
// It is UTF-8: a line for each entry, and then an empty one. A line is two JSON lists with a tab
// between them, which may grow only at their ends:
//
//   [resource, metric, tags]    [kind, time, start, totals, own, lead, exemplars, backfill]
//
// A value that JSON has no word for is a string: "NaN", "Infinity" or "-Infinity".
import { type Bytes, bytesOf } from "../../format/bytes/bytes.ts";
import { putFloat, putWhole } from "../../format/bytes/decimal.ts";
import { putAscii } from "../../format/bytes/put.ts";
import { BOOLEAN, LAST, TYPES } from "../../format/format.ts";
import { COMMA, NEWLINE, ZERO } from "../../format/line/characters.ts";
import type { Metric } from "../../instrument/metric.ts";
import type { TagList } from "../../instrument/tag_list.ts";
import { toPoint, type Totals, VALUE } from "../../instrument/totals.ts";
import type { FieldValue } from "../../point/field.ts";
import { withOrigin } from "../../point/origin.ts";
import type { PointData } from "../../point/point_data.ts";
import type { Resource, Sample } from "../sample.ts";

/** Part of each destination's `id`. A new layout needs a new name, and a reader for the old one. */
export const LAYOUT = "samples-1";

/** The kind of a sample of a live series. Any other entry has the kind of its point's field. */
export const LIVE = 0;

/** The columns of a gauge's value, from their tab on, and more bytes than they take. */
const PLAIN = /\t\[\d,\d+,0,\[[^,\n]+\]\]\n/y;
const PLAIN_ROOM = 96;

/** One sample, with what it takes to send it and to report it. */
export interface Entry extends Omit<Sample, "identity"> {
  /** What {@link identityText} gave. */
  readonly identity: string;
  readonly kind: number;
  /** For a running total, what it adds. */
  readonly own?: Totals;
  /** For a running total, the time and totals of the sample that it rises from. */
  readonly lead?: readonly [number, Totals];
  /** The earlier times at which the lead is stated too. */
  readonly backfill?: readonly number[];
}

export function identityText(resource: Resource, metric: Metric, tags: TagList): string {
  return JSON.stringify([resource, metric, tags]);
}

export function parseIdentity(text: string): [Resource, Metric, TagList] {
  return JSON.parse(text);
}

/** The same text for the entries of one series. A total that starts again is another series. */
export function seriesKey({ identity, start, lead }: Entry): string {
  return lead ? `${start}${identity}` : identity;
}

/** Appends one record. */
export function writeRecord(out: Bytes, entries: readonly Entry[]): void {
  for (const entry of entries) {
    const { identity, kind, time, start, totals, own, lead, exemplars, backfill } = entry;
    writeIdentity(out, identity);
    if (isPlain(entry)) writePlain(out, entry);
    else {
      const columns = lead || exemplars
        ? [kind, time, start, totals, own, lead, exemplars, backfill]
        : [kind, time, start, totals];
      out.text(`\t${JSON.stringify(columns)}\n`);
    }
  }
  out.byte(NEWLINE);
}

/** One record on its own. */
export function recordOf(entries: readonly Entry[]): Uint8Array {
  return bytesOf((out) => writeRecord(out, entries));
}

/**
 * Visits each entry in `bytes` with the index of its record, and returns the number of records. An
 * entry's identity is a slice of their whole text.
 */
export function visitEntries(
  bytes: Uint8Array,
  visit: (entry: Entry, record: number) => void,
): number {
  const text = new TextDecoder().decode(bytes);
  let record = 0;
  for (let at = 0, end; (end = text.indexOf("\n", at)) >= 0; at = end + 1) {
    if (end === at) record++;
    else {
      const tab = text.indexOf("\t", at);
      const identity = text.slice(at, tab);
      PLAIN.lastIndex = tab;
      const entry = PLAIN.test(text)
        ? readPlain(identity, text, tab, end)
        : readEntry(identity, text.slice(tab + 1, end));
      visit(entry, record);
    }
  }
  return record;
}

/** The entries of each of the records in `bytes`. */
export function readRecords(bytes: Uint8Array): Entry[][] {
  const records: Entry[][] = [];
  const length = visitEntries(bytes, (entry, record) => (records[record] ??= []).push(entry));
  return Array.from({ length }, (_, i) => records[i] ?? []);
}

/** The identity last written, and its bytes once it has come twice in a row, as in an export. */
let recent = "";
let recentBytes: Uint8Array | undefined;

function writeIdentity(out: Bytes, identity: string): void {
  if (identity === recent) return out.copy(recentBytes ??= new TextEncoder().encode(identity));
  recent = identity;
  recentBytes = undefined;
  out.text(identity);
}

/** Whether it is a gauge's value, as nearly all of an import is. Those are spared `JSON`. */
function isPlain({ start, totals, lead, exemplars }: Entry): boolean {
  return start === 0 && totals?.length === 1 && !lead && !exemplars;
}

function writePlain(out: Bytes, { kind, time, totals }: Entry): void {
  const array = out.reserve(PLAIN_ROOM);
  const { view } = out;
  const value = totals![VALUE];
  let at = putWhole(view, putAscii(array, out.length, "\t["), kind);
  at = putWhole(view, putAscii(array, at, ","), time);
  at = putAscii(array, at, ",0,[");
  at = Number.isFinite(value)
    ? putFloat(array, view, at, value)
    : putAscii(array, at, `"${value}"`);
  out.length = putAscii(array, at, "]]\n");
}

/** Reads what {@link PLAIN} matches between a `tab` and the `end` of its line, where it stands. */
function readPlain(identity: string, text: string, tab: number, end: number): Entry {
  const kind = text.charCodeAt(tab + "\t[".length) - ZERO;
  let at = tab + "\t[1,".length;
  let time = 0;
  for (let code; (code = text.charCodeAt(at)) !== COMMA; at++) time = time * 10 + (code - ZERO);
  const value = text.slice(at + ",0,[".length, end - "]]".length);
  return {
    identity,
    kind,
    time,
    start: 0,
    totals: [+(value[0] === '"' ? JSON.parse(value) : value)],
  };
}

function readEntry(identity: string, columns: string): Entry {
  const [kind, time, start, totals, own, lead, exemplars, backfill] = JSON.parse(columns);
  return {
    identity,
    kind,
    time,
    start,
    totals: totals ?? undefined,
    own: own ?? undefined,
    lead: lead ?? undefined,
    exemplars: exemplars?.map((each: unknown) => each ?? undefined),
    backfill: backfill ?? undefined,
  };
}

/** The points as they were written: what each added, and not the running total. */
export function decodeRecords(bytes: Uint8Array): PointData[] {
  return readRecords(bytes).flatMap((entries) => {
    let point: PointData | undefined;
    for (const { identity, kind, time, totals, own = totals } of entries) {
      if (!own) continue;
      const [, metric, tags] = parseIdentity(identity);
      const part = toPoint(metric, tags, own);
      const fields = kind === LIVE || !part.fields
        ? part.fields
        : { [metric.field ?? "value"]: fieldOf(kind, own[VALUE]) };
      const timestamp = Math.max(time, point?.timestamp as number ?? 0);
      point = fields
        ? { ...part, fields: { ...point?.fields, ...fields }, timestamp }
        : { ...part, timestamp };
      if (metric.origin) withOrigin(point, metric.origin);
    }
    return point ?? [];
  });
}

function fieldOf(kind: number, value: number): FieldValue {
  if (kind === LAST) return value;
  return kind === BOOLEAN ? value === 1 : { type: TYPES[kind], value } as FieldValue;
}
