import { FINE_BOUNDS, listBounds } from "../point/histogram.ts";
import type { HistogramData, PointData } from "../point/point_data.ts";
import { memoize } from "../util/memoize.ts";
import type { Metric } from "./metric.ts";
import type { TagList } from "./tag_list.ts";

/**
 * What a series has gathered, over one interval or since it began. It is one flat list, because an
 * export of thousands of series spends its time waiting for memory, and each object is one wait.
 */
export type Totals = readonly number[];

/** Where {@link Totals} hold a counter's total, a gauge's value or a histogram's sum. */
export const VALUE = 0;
/** Only a histogram goes on: with its least and greatest value, then each bucket's own count. */
export const MIN = 1;
export const MAX = 2;
export const COUNTS = 3;

/** `"fine"` is an exponential histogram: each bound is 2^(2^-SCALE) times the one before. */
export const SCALE = 2;
/** OTLP's index of the bucket that starts at the first of those bounds, 2^-14. */
export const FIRST_INDEX = -56;

/** The totals of a series with no value yet. */
export function noTotals({ bounds }: Pick<Metric, "bounds">): number[] {
  if (!bounds) return [0];
  const totals = [0, Infinity, -Infinity, 0];
  for (let left = listBounds(bounds).length; left; left--) totals.push(0);
  return totals;
}

/** The same, to be shared by all the series of a metric. */
export const zeroOf: (metric: Metric) => Totals = /* @__PURE__ */ memoize(noTotals);

/** The totals of a histogram. */
export function totalsOf({ sum, min, max, counts }: HistogramData): number[] {
  return [sum, min, max, ...counts];
}

/** How many values a histogram holds, from the place `from` on. */
export function countIn(totals: Totals, from: number = COUNTS): number {
  let count = 0;
  for (let i = from; i < totals.length; i++) count += totals[i];
  return count;
}

/** What only rises in a running total: a histogram's count, or a counter's value. */
export function amountOf(totals: Totals): number {
  return totals.length > 1 ? countIn(totals) : totals[VALUE];
}

/** Adds `added` to `totals`. It has more buckets if it is exponential and reaches further. */
export function addTo(totals: number[], added: Totals): number[] {
  totals[VALUE] += added[VALUE];
  if (added.length === 1) return totals;
  if (added[MIN] < totals[MIN]) totals[MIN] = added[MIN];
  if (added[MAX] > totals[MAX]) totals[MAX] = added[MAX];
  while (totals.length < added.length) totals.push(0);
  for (let i = COUNTS; i < added.length; i++) totals[i] += added[i];
  return totals;
}

/** What `totals` have gained since they were `earlier`. The least and greatest are those of all. */
export function gainSince(earlier: Totals | undefined, totals: Totals): Totals {
  if (!earlier) return totals;
  return totals.map((value, i) => i === MIN || i === MAX ? value : value - (earlier[i] ?? 0));
}

/**
 * An exponential histogram has no last bucket, so the values above the last of the `"fine"` bounds
 * move to the bucket of the greatest. That is exact for the usual lone straggler, and otherwise
 * errs high, where leaving them would hide how slow they were.
 */
export function placeStragglers({ bounds }: Metric, totals: Totals): Totals {
  const last = COUNTS + FINE_BOUNDS.length;
  if (bounds !== "fine" || !totals[last] || totals.length > last + 1) return totals;
  const place = COUNTS + Math.ceil(Math.log2(totals[MAX]) * 2 ** SCALE) - FIRST_INDEX;
  if (!(place > last)) return totals;
  return [...totals.slice(0, last), ...Array(place - last).fill(0), totals[last]];
}

/** The point that holds `totals`. */
export function toPoint(metric: Metric, list: TagList, totals: Totals): PointData {
  const { name, field = "value", type } = metric;
  const tags = Object.fromEntries(list);
  if (!metric.bounds) {
    const value = { type: type === "counter" ? "sum" : "last", value: totals[VALUE] } as const;
    return { name, tags, fields: { [field]: value } };
  }
  const bounds = listBounds(metric.bounds) as number[];
  const counts = totals.slice(COUNTS, COUNTS + bounds.length);
  counts.push(countIn(totals, COUNTS + bounds.length));
  const [sum, min, max] = countIn(totals) ? totals : [0, 0, 0];
  return { name, tags, histogram: { bounds, counts, sum, min, max } };
}

/** The places of an exponential histogram's first and past its last bucket that are not empty. */
export function filledRange(totals: Totals): [first: number, end: number] {
  // The first bucket is the one for zero, which stands apart.
  let first = COUNTS + 1, end = totals.length;
  while (first < end && !totals[first]) first++;
  while (first < end && !totals[end - 1]) end--;
  return [first, end];
}
