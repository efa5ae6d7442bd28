import { listBounds } from "../point/histogram.ts";
import { type Buckets, bucketsOf } from "./buckets.ts";
import type { Metric } from "./metric.ts";
import { Series } from "./series.ts";
import { tagKey, type TagList } from "./tag_list.ts";

/** The series of one metric. */
export class Family {
  readonly metric: Metric;
  readonly #buckets: Buckets | undefined;
  readonly #series = new Map<string, Series>();
  #overflows = 0;

  constructor(metric: Metric) {
    this.metric = metric;
    this.#buckets = metric.type === "histogram" ? bucketsOf(listBounds(metric.bounds!)) : undefined;
  }

  /** How many series it has, not counting those for overflow. */
  get size(): number {
    return this.#series.size - this.#overflows;
  }

  /** How many it has for overflow. */
  get overflows(): number {
    return this.#overflows;
  }

  get isEmpty(): boolean {
    return !this.#series.size;
  }

  series(): Iterable<Series> {
    return this.#series.values();
  }

  get(tags: TagList): Series | undefined {
    return this.#series.get(tagKey(tags));
  }

  create(given: TagList, isOverflow: boolean): Series {
    // A value may have been cut from a URL or a file's chunk, and would keep all of that in memory.
    const tags = JSON.parse(JSON.stringify(given));
    const series = new Series(this.metric, tags, isOverflow, this.#buckets);
    this.#series.set(series.key, series);
    if (isOverflow) this.#overflows++;
    return series;
  }

  delete(series: Series): void {
    this.#series.delete(series.key);
    if (series.isOverflow) this.#overflows--;
  }
}
