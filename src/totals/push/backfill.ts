// With one zero before them, a route's first errors read too high and page someone. Prometheus
// stretches two samples to as much as twice their rise. VictoriaMetrics divides the rise by the time
// that the samples span, and not by the query's range. So a new series is given the zeros that it
// would have had if it had been there all along, and an isolate's total the beats that it has missed.
import { isFromVictoriaMetrics, type Reply } from "../../destination/http/reply.ts";
import type { Metric } from "../../instrument/metric.ts";
import { checkNumber } from "../../util/check_option.ts";
import { MINUTE } from "../../util/durations.ts";
import { prometheusName } from "../prometheus_names.ts";

/** With 20 samples, Prometheus stretches a rise by no more than it does in an old series. */
export const PROMETHEUS_SPAN = 5 * MINUTE;
/** Nearly a burn-rate alert's hour. A Prometheus behind vmagent refuses what is older than that. */
const VICTORIA_METRICS_SPAN = 55 * MINUTE;
/** A gap between two samples is at most this share of their age, which bounds the error of a rate. */
const MAX_GAP = 1 / 15;

/**
 * The most requests that one export spends on it, so that a flood of new series does not hold up the
 * values. On the free plan, a Worker or a Durable Object may make only 50 of any kind.
 */
export const MAX_BACKFILLS = { process: 64, worker: 8 };

/** How far back one destination is given a backfill. */
export class BackfillSpan {
  #ms: number | undefined;

  /** With nothing `given`, the server's replies decide. Throws on a bad option, naming it. */
  constructor(given: number | undefined) {
    if (given !== undefined) checkNumber("backfill", given, 0);
    this.#ms = given;
  }

  /** Nothing, unless the option or a reply has decided. */
  get ms(): number | undefined {
    return this.#ms;
  }

  noteReply(reply: Reply): void {
    if (isFromVictoriaMetrics(reply)) this.#ms ??= VICTORIA_METRICS_SPAN;
  }
}

/** Gives the times, oldest first, at which a metric's lead may be stated too. */
export type Beats = (metric: Metric) => readonly number[];

/** Knows since when a series that the server has not been sent must have been zero. */
export class Backfill {
  #since: number | undefined;
  /** When a series of each name last ended. Zeros among its old totals would read as resets. */
  readonly #endedAt = new Map<string, number>();

  /** Says that nothing is known of the time before `time`. */
  startAt(time: number): void {
    this.#since = time;
  }

  noteUse(): void {
    this.#since ??= Date.now();
  }

  noteEnd(metric: Metric, time: number): void {
    this.#endedAt.set(prometheusName(metric), time);
  }

  /** The beats before the leads at `lead`, unless there are none. */
  plan(lead: number, span: number, period: number): Beats | undefined {
    let since = this.#since ?? lead;
    for (const [name, time] of this.#endedAt) {
      if (time > lead - span) continue;
      this.#endedAt.delete(name);
      since = this.#since = Math.max(since, time);
    }
    const times: number[] = [];
    for (let age = period; age <= span && lead - age > since;) {
      times.unshift(Math.round(lead - age));
      age += period * Math.max(1, Math.floor(age * MAX_GAP / period));
    }
    if (!times.length) return undefined;
    return (metric) => {
      const endedAt = this.#endedAt.get(prometheusName(metric));
      return endedAt ? times.filter((time) => time > endedAt) : times;
    };
  }
}
