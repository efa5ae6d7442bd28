import { last, sum } from "../point/field.ts";
import type { PointData, Tags } from "../point/point_data.ts";

export type Kind = "counter" | "gauge" | "histogram";

/** What identifies a series of an instrument. */
export interface Identity {
  readonly kind: Kind;
  readonly name: string;
  readonly tags: Tags;
  readonly bounds: readonly number[];
}

/** What one series has gathered since the last flush. */
export class Series {
  /** Whether it is listed for the next flush. */
  touched = false;
  /** When it was last flushed. */
  lastUsed = Infinity;
  /** A counter's total, a gauge's value or a histogram's sum. */
  value = 0;
  min = Infinity;
  max = -Infinity;
  readonly bounds: Float64Array;
  readonly counts: Float64Array;

  constructor(readonly identity: Identity) {
    this.bounds = Float64Array.of(...identity.bounds, Infinity);
    this.counts = new Float64Array(this.bounds.length);
  }

  /** Adds a finite value to the histogram. */
  observe(value: number): void {
    const bounds = this.bounds;
    let bucket = 0;
    while (value > bounds[bucket]) bucket++;
    this.counts[bucket]++;
    this.value += value;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  /** The point for what it has gathered. It then starts again from nothing. */
  take(): PointData {
    const { identity: { kind, name, tags, bounds }, value, min, max } = this;
    const point: PointData = { name, tags };
    if (kind !== "histogram") {
      point.fields = { value: kind === "counter" ? sum(value) : last(value) };
    } else {point.histogram = {
        bounds: bounds as number[],
        counts: [...this.counts],
        sum: value,
        min,
        max,
      };}
    this.touched = false;
    this.value = 0;
    this.min = Infinity;
    this.max = -Infinity;
    this.counts.fill(0);
    return point;
  }
}
