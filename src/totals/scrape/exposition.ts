// The Prometheus text format 0.0.4, and OpenMetrics 1.0.
import { type Bytes, bytesOf } from "../../format/bytes/bytes.ts";
import { putFloat } from "../../format/bytes/decimal.ts";
import { Snippet, SNIPPET_OVERRUN } from "../../format/bytes/snippet.ts";
import type { Metric } from "../../instrument/metric.ts";
import type { Exemplar } from "../../instrument/series.ts";
import type { TagList } from "../../instrument/tag_list.ts";
import { countIn, COUNTS, type Totals, VALUE } from "../../instrument/totals.ts";
import { listBounds } from "../../point/histogram.ts";
import { memoize } from "../../util/memoize.ts";
import { metricName } from "../conventions.ts";
import {
  boundLabel,
  familyName,
  labelsOf,
  prometheusName,
  prometheusType,
  prometheusUnit,
} from "../prometheus_names.ts";

/** More than a number and its newline take. */
const NUMBER_ROOM = 32;
const NEWLINE = 10;

/** A series as a page shows it. */
export interface Shown {
  /** What {@link lineStarts} gave. */
  readonly starts: Uint8Array[];
  readonly totals: Totals;
  readonly exemplars: readonly (Exemplar | undefined)[] | undefined;
}

const metricParts = /* @__PURE__ */ memoize((metric: Metric) => ({
  name: prometheusName(metric),
  /** How each bucket's line goes on from `le="`. */
  ends: [...listBounds(metric.bounds ?? []).map(boundLabel), "+Inf"]
    .map((bound) => new Snippet(utf8(`${bound}"} `))),
}));

/** How each of a series' lines starts. That of a bucket ends where its bound goes. */
export function lineStarts(metric: Metric, tags: TagList): Uint8Array[] {
  const { name } = metricParts(metric);
  const labels = labelsOf(metric, tags).map(([label, value]) => `${label}="${escape(value)}"`);
  const braces = labels.length ? `{${labels}} ` : " ";
  const starts = metric.bounds
    ? [`${name}_sum${braces}`, `${name}_count${braces}`, `${name}_bucket{${[...labels, 'le="']}`]
    : [name + braces];
  return starts.map(utf8);
}

/** Whether OpenMetrics forbids a histogram its sum and count, because the sum may fall. */
export function isSigned({ bounds }: Metric, totals: Totals): boolean {
  return !!bounds && (totals[VALUE] < 0 || listBounds(bounds)[0] < 0);
}

/** Appends the comments that come before a metric's series. */
export function writeComments(out: Bytes, metric: Metric, openMetrics: boolean): void {
  const name = openMetrics ? familyName(metric) : prometheusName(metric);
  // `promtool check metrics` fails a metric with no help.
  const help = metric.description?.trim().toWellFormed() || metricName(metric).toWellFormed();
  const unit = prometheusUnit(metric.unit);
  out.text(`# HELP ${name} ${openMetrics ? escape(help) : escape(help, /[\\\n]/g)}\n`);
  out.text(`# TYPE ${name} ${prometheusType(metric)}\n`);
  if (openMetrics && unit && name.endsWith(`_${unit}`)) out.text(`# UNIT ${name} ${unit}\n`);
}

/** Appends the lines of one series. */
export function writeSeries(out: Bytes, metric: Metric, series: Shown, openMetrics: boolean): void {
  const { starts: [valueStart, countStart, bucketStart], totals } = series;
  if (!countStart) return writeLine(out, valueStart, undefined, totals[VALUE]);
  const { ends } = metricParts(metric);
  const exemplars = openMetrics ? series.exemplars : undefined;
  let below = 0;
  for (let i = 0; i < ends.length; i++) {
    below += i < ends.length - 1 ? totals[COUNTS + i] : countIn(totals, COUNTS + i);
    writeLine(out, bucketStart, ends[i], below);
    if (exemplars?.[i]) appendExemplar(out, exemplars[i]!);
  }
  if (openMetrics && isSigned(metric, totals)) return;
  writeLine(out, valueStart, undefined, totals[VALUE]);
  writeLine(out, countStart, undefined, below);
}

function writeLine(out: Bytes, start: Uint8Array, bound: Snippet | undefined, value: number): void {
  const array = out.reserve(start.length + (bound?.size ?? 0) + SNIPPET_OVERRUN + NUMBER_ROOM);
  array.set(start, out.length);
  let at = out.length + start.length;
  at = putFloat(array, out.view, bound ? bound.put(out.view, at) : at, value);
  array[at] = NEWLINE;
  out.length = at + 1;
}

/** Puts an exemplar at the end of the last line. */
function appendExemplar(out: Bytes, { traceId, spanId, value, time }: Exemplar): void {
  out.length--;
  out.text(
    ` # {trace_id="${traceId}"${spanId ? `,span_id="${spanId}"` : ""}} ${value} ${time / 1000}\n`,
  );
}

function escape(text: string, special = /[\\\n"]/g): string {
  return text.replace(special, (character) => character === "\n" ? "\\n" : `\\${character}`);
}

function utf8(text: string): Uint8Array {
  return bytesOf((out) => out.text(text));
}
