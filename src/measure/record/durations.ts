import type { HistogramInstrument } from "../../instrument/instruments.ts";
import { tagKey, tagList } from "../../instrument/tag_list.ts";
import { type Hooks, hooksOf } from "../../metrics/hooks.ts";
import type { Metrics } from "../../metrics/metrics.ts";
import type { Description } from "../../point/description.ts";
import {
  type Bounds,
  DEFAULT_BOUNDS,
  histogramOf,
  listBounds,
  ownBounds,
} from "../../point/histogram.ts";
import { invalid } from "../../point/invalid_point_error.ts";
import type { Tags } from "../../point/point_data.ts";
import { ERROR_TYPE, SCHEME } from "./server_tags.ts";
import { writable } from "./writable.ts";

/** How many series a cache holds before it starts again. Clients choose some of the tags. */
export const MAX_CACHED = 5000;

/** What overflow keeps, so that alerts still see failures. Each list is for when the last is full. */
export const KEPT_IN_OVERFLOW: readonly string[][] = [
  ["method", "status_code", "timer", "error", ERROR_TYPE, SCHEME, "endpoint"],
  ["method", "status_code", "timer", "error", ERROR_TYPE, SCHEME],
  ["method", "status_code"],
];

/** The histogram `<name>_duration`, in seconds, with a series for each set of tags. */
export class Durations {
  readonly hooks: Hooks;
  readonly #metrics: Metrics;
  readonly #name: string;
  readonly #bounds: readonly number[];
  readonly #hasConvention: boolean;
  readonly #byTags = new Map<string, HistogramInstrument>();

  constructor(
    metrics: Metrics,
    name: string,
    bounds: Bounds | undefined,
    description: Description,
  ) {
    this.hooks = hooksOf(metrics)!;
    this.#metrics = metrics;
    this.#name = `${name}_duration`;
    this.#bounds = listBounds(ownBounds(bounds || DEFAULT_BOUNDS));
    this.#hasConvention = description.convention !== undefined;
    metrics.describe(this.#name, description);
    this.hooks.registry.keepInOverflow(this.#name, KEPT_IN_OVERFLOW);
  }

  /** Whether it is to have the tags of OpenTelemetry's conventions. `configure` may change that. */
  get followsConvention(): boolean {
    return this.#hasConvention && this.hooks.registry.keepsTotals;
  }

  /** The series with these tags, less any that cannot be written. */
  series(tags: Tags): HistogramInstrument {
    let key;
    try {
      key = tagKey(tagList(tags));
    } catch {
      // The check below reports it.
    }
    let series = this.#byTags.get(key!);
    if (series) return series;

    const core = { name: this.#name, histogram: histogramOf(this.#bounds, 0) };
    const whole = { ...core, tags };
    const problem = this.hooks.check(whole);
    const kept = problem ? writable(this.hooks, core, whole, (p) => this.hooks.report(p)) : whole;
    series = this.#metrics.histogram(this.#name, kept.tags, this.#bounds) as HistogramInstrument;
    if (this.#byTags.size >= MAX_CACHED) this.#byTags.clear();
    // Bad tags are not cached, so that each is reported.
    if (key !== undefined && !problem) this.#byTags.set(key, series);
    return series;
  }

  /** Calls one of the user's functions. If it fails, that is reported and the request goes on. */
  ask<Subject, Answer>(
    callback: (subject: Subject) => Answer,
    subject: Subject,
  ): Answer | undefined {
    try {
      return refuseAsync(callback(subject), '"routes", "tags", "ignore" and "exemplars"');
    } catch (error) {
      this.report(error);
    }
  }

  /** Tells `onError` of a fault in measuring. */
  report(error: unknown): void {
    this.hooks.report(invalid({ name: this.#name }, error));
  }
}

/** Throws on a promise: to wait for it would hold up the request. */
export function refuseAsync<T>(answer: T, options: string): T {
  if (typeof answer !== "object" || !(answer instanceof Promise)) return answer;
  answer.catch(() => {});
  throw new TypeError(`${options} cannot be async`);
}
