import type { FieldValue } from "./field.ts";
import type { Timestamp } from "./time.ts";

/** A tag's value, stored as text. `null`, `undefined` and `""` leave the tag out. */
export type TagValue = string | number | boolean | null | undefined;

/** What identifies a series. */
export type Tags = Record<string, TagValue>;

/** A distribution of values over one interval. */
export interface HistogramData {
  /** Upper bounds, finite and ascending. A value equal to a bound falls in that bucket. */
  bounds: number[];
  /** The count in each bucket, not cumulative. The one extra count is for everything above. */
  counts: number[];
  /** The sum of the values. */
  sum: number;
  /** The smallest value. */
  min: number;
  /** The largest value. */
  max: number;
}

/**
 * One measurement as plain data. It has fields or a histogram, never both.
 *
 * @example
 * ```ts
 * import { type PointData, sum } from "@tallywire/tallywire";
 *
 * const point: PointData = { name: "orders", tags: { shop: "eu" }, fields: { total: sum(19.9) } };
 * ```
 */
export interface PointData {
  /** The metric, or in InfluxDB's words the measurement. */
  name: string;
  /** What identifies the series. */
  tags?: Tags;
  /** The values. `null` and `undefined` leave a field out. */
  fields?: Record<string, FieldValue | null | undefined>;
  /** A distribution, in place of fields. */
  histogram?: HistogramData;
  /** When it was measured. The default is the moment it is written. */
  timestamp?: Timestamp;
  /** Overrides the destination's database or bucket. */
  database?: string;
  /** Overrides the destination's namespace. Only LinDB has them. */
  namespace?: string;
}
