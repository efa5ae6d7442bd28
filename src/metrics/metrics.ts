import { Tally } from "../delivery/tally.ts";
import {
  type Counter,
  CounterInstrument,
  type Gauge,
  GaugeInstrument,
  type Histogram,
  HistogramInstrument,
  type Removable,
  type TagsLike,
  type Trackable,
  type UpDownCounter,
  UpDownCounterInstrument,
} from "../instrument/instruments.ts";
import type { Registry } from "../instrument/registry.ts";
import { tagList } from "../instrument/tag_list.ts";
import { countIn, VALUE } from "../instrument/totals.ts";
import type { Description } from "../point/description.ts";
import { type Bounds, DEFAULT_BOUNDS, ownBounds } from "../point/histogram.ts";
import { invalid, type InvalidPointError } from "../point/invalid_point_error.ts";
import type { PointData, Tags } from "../point/point_data.ts";
import { connectOf, type TotalsDestination } from "../totals/driver.ts";
import { checkOption, checkText, withDefaults } from "../util/check_option.ts";
import { refuseOtherVersion } from "../util/copies.ts";
import { messageOf } from "../util/show.ts";
import { Core } from "./core.ts";
import { HOOKS, type Hooks } from "./hooks.ts";
import { changeOptions, DEFAULTS, type MetricsOptions } from "./options.ts";

const NO_DESCRIPTION: Description = {
  unit: undefined,
  description: undefined,
  convention: undefined,
};

/**
 * Keeps counters, gauges and histograms, and sends their totals in the background. Making one
 * starts nothing, so it can be made at a Worker's global scope.
 *
 * @example
 * ```ts
 * import { Metrics, scrapeTarget } from "@tallywire/tallywire/metrics";
 *
 * const metrics = new Metrics(scrapeTarget(), { tags: { region: "eu" } });
 * const orders = metrics.counter<{ plan: "free" | "pro" }>("orders");
 * orders.add(1, { plan: "pro" });
 * ```
 */
export class Metrics implements AsyncDisposable {
  readonly #core: Core;

  /** Each value is recorded once, for all the `destinations`. Throws on a bad option, naming it. */
  constructor(
    destinations: TotalsDestination | readonly TotalsDestination[],
    options: MetricsOptions = {},
  ) {
    // A `Writer` brings a core of its own.
    this.#core = destinations instanceof Core
      ? destinations
      : open(this, [destinations].flat(), options);
  }

  /** A copy of the tags that are added to every series and point. */
  get tags(): Tags {
    return { ...this.#core.options.tags };
  }

  /** A counter. `T` is the tags that its calls may give. Holding on to it is faster than asking again. */
  counter<T extends TagsLike<T> = Tags>(
    name: string,
    tags?: Tags,
  ): Counter<T> & Trackable<T> & Removable<T> {
    return new CounterInstrument(this.#core.registry, { name, type: "counter" }, tags) as never;
  }

  /** A level that goes up and down. It is a non-monotonic sum in OTLP, and a gauge elsewhere. */
  upDownCounter<T extends TagsLike<T> = Tags>(name: string, tags?: Tags): UpDownCounter<T> {
    return new UpDownCounterInstrument(this.#core.registry, { name, type: "level" }, tags) as never;
  }

  /** A gauge. */
  gauge<T extends TagsLike<T> = Tags>(name: string, tags?: Tags): Gauge<T> & Removable<T> {
    return new GaugeInstrument(this.#core.registry, { name, type: "gauge" }, tags) as never;
  }

  /** A histogram. The default bounds suit durations in seconds. */
  histogram<T extends TagsLike<T> = Tags>(
    name: string,
    tags?: Tags,
    bounds: Bounds = DEFAULT_BOUNDS,
  ): Histogram<T> & Removable<T> {
    const metric = { name, type: "histogram", bounds: ownBounds(bounds) } as const;
    return new HistogramInstrument(this.#core.registry, metric, tags) as never;
  }

  /**
   * Gives a metric a unit and a description, before its first value. OTLP and Prometheus store
   * them. A second call adds to the first. Throws on a bad option, naming it.
   */
  describe(name: string, description: Description): void {
    checkText("name", name);
    const { registry } = this.#core;
    const merged = withDefaults(registry.description(name) ?? NO_DESCRIPTION, description);
    for (const [key, text] of Object.entries(merged)) {
      checkOption(text === undefined || typeof text === "string", key, "a string", text);
    }
    registry.describe(name, merged);
  }

  /** What one series holds now, for a test: a number, or a histogram's count and sum. */
  read(name: string, tags?: Tags): number | { count: number; sum: number } | undefined {
    const { registry } = this.#core;
    registry.trackers.poll(name);
    const list = tagList(tags, registry.tags);
    const series = registry.familiesOf(name).map((family) => family.get(list)).find(Boolean);
    if (!series) return undefined;
    const { current, metric } = series;
    return metric.bounds ? { count: countIn(current), sum: current[VALUE] } : current[VALUE];
  }

  /**
   * Sends what is waiting, and settles when each destination has it, has finally failed, or is down
   * with all of it safe in a spool. Rejects if any failed. An abort rejects the wait and loses nothing.
   */
  flush({ signal }: { signal?: AbortSignal } = {}): Promise<void> {
    return this.#core.lifecycle.flush(signal);
  }

  /**
   * Stops accepting, then flushes with retry waits cut short, and ends the tracked series and
   * up-down counters. What is left at `closeTimeout`, or when `signal` aborts, goes to a spool, or
   * else to `onError` and it rejects. A second call only waits for the first.
   */
  close({ signal }: { signal?: AbortSignal } = {}): Promise<void> {
    return this.#core.lifecycle.close(signal);
  }

  /** Closes it at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

function open(metrics: Metrics, destinations: TotalsDestination[], given: MetricsOptions): Core {
  const rule = "what otlp(), remoteWrite() or scrapeTarget() returns. Points need a Writer";
  for (const destination of destinations) refuseOtherVersion(destination, "destination");
  checkOption(destinations.length && destinations.every(connectOf), "destination", rule);
  const core = new Core("Metrics", Tally, DEFAULTS);
  const { registry } = core;
  core.configure(changeOptions(DEFAULTS, given));
  const links = destinations.map((destination) => connectOf(destination)!(core.newHost()));
  try {
    registry.setReaders(links.map(({ reader }) => reader), tagList(core.options.tags));
    registry.checkTags({ name: "tags", type: "gauge" }, registry.tags);
  } catch (error) {
    throw new TypeError(`Bad "tags": ${messageOf(error)}`);
  }
  const hooks: Hooks = { ...core.hooks, check: (point) => checkHistogram(registry, point) };
  Object.defineProperty(metrics, HOOKS, { value: hooks });
  core.run(links.map(({ outlet }) => outlet!));
  core.lifecycle.listen();
  return core;
}

function checkHistogram(registry: Registry, point: PointData): InvalidPointError | undefined {
  const { name, tags, histogram } = point;
  try {
    const { metric } = registry.family({
      name,
      type: "histogram",
      bounds: ownBounds(histogram!.bounds),
    });
    registry.checkTags(metric, tagList(tags, registry.tags));
  } catch (error) {
    return invalid(point, error);
  }
}
