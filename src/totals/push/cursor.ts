import { addsUp } from "../../instrument/metric.ts";
import type { Exemplar, Series } from "../../instrument/series.ts";
import { addTo, gainSince, type Totals, zeroOf } from "../../instrument/totals.ts";
import { Identity, type Resource, type Sample } from "../sample.ts";
import type { Beats } from "./backfill.ts";
import type { Listable } from "./due_list.ts";
import type { Protocol } from "./protocol.ts";

/**
 * After this many ms with no sample, an isolate states a total again before it moves. `increase()`
 * needs two samples within its range, and this is half of the shortest range in common use.
 */
export const IDLE_TIME = 30_000;

/** A sample on its way to the server. */
export interface Update extends Sample {
  readonly cursor: Cursor;
  /** The series' own totals that it stands for. */
  readonly state: Totals | undefined;
  /** How many of the writer's accepted points it delivers. */
  readonly points: number;
  /** Present if it stands for a sample at each of these times, of which its own is the last. */
  readonly backfill?: readonly number[];
}

/** How far one server has got with one series. This class is for a gauge or a level. */
export class Cursor implements Listable {
  readonly series: Series;
  listing: Listable["listing"];
  protected identity: Identity;
  protected start = 0;
  /** The latest sample that the server has, and the latest that it may have. */
  protected stored: Update | undefined;
  protected offered: Update | undefined;
  #points = 0;
  #storedExemplars: (Exemplar | undefined)[] | undefined;

  constructor(series: Series, resource: Resource) {
    this.series = series;
    this.identity = new Identity(resource, series.metric, series.tags);
  }

  /** The latest sample that the server has. */
  get latest(): Update | undefined {
    return this.stored;
  }

  /** Whether an instant query may show it. */
  get isShown(): boolean {
    return this.offered?.totals !== undefined;
  }

  /** The accepted points that wait for its next value. */
  get points(): number {
    return this.#points;
  }

  addPoints(count: number): void {
    this.#points += count;
  }

  /** Takes note of what the series has had collected. */
  gain(_fresh: Totals): void {}

  /** The sample that must be stored before the next value, if any. */
  lead(_time: number, _restates: boolean): Update | undefined {
    return undefined;
  }

  /** Its lead, stated at each of the earlier `beats` that it has missed, if it is about to move. */
  backfill(time: number, restates: boolean, beats: Beats): Update | undefined {
    const lead = this.lead(time, restates);
    const { metric, totals } = this.series;
    if (!lead || lead.state?.every((value, i) => value === totals[i])) return undefined;
    const backfill = beats(metric).filter((beat) => beat > (this.offered?.time ?? 0));
    return backfill.length ? { ...lead, time: backfill.at(-1)!, backfill } : undefined;
  }

  /** The sample for its present value. A series that is new began at `since`. */
  take(time: number, since: number): Update | undefined {
    if (this.series.metric.type !== "gauge") this.start ||= since;
    return this.value(time, this.series.totals);
  }

  /** The stale marker that ends it. */
  end(time: number): Update | undefined {
    return this.isShown ? this.update(time, undefined, this.stored?.state) : undefined;
  }

  noteStored(update: Update): void {
    this.offered = update;
    // After a backfill, the lead itself is still owed.
    if (!update.backfill) this.stored = update;
    update.exemplars?.forEach((each, bucket) => {
      if (each) (this.#storedExemplars ??= [])[bucket] = each;
    });
  }

  /** Notes that an update may have been stored, or certainly was not, and is to be made up for. */
  noteFailed(update: Update, mayBeStored: boolean): void {
    // Until a stale marker is known to be stored, the series may be shown.
    if (mayBeStored && update.totals) this.offered = update;
  }

  /** What the server is not known to have. */
  undelivered(): Totals | undefined {
    return this.series.totals;
  }

  /** Goes on as a new series of `resource`, which leaves out what the server has. */
  restart(resource: Resource): void {
    this.identity = new Identity(resource, this.series.metric, this.series.tags);
    this.start = 0;
    this.stored = this.offered = undefined;
  }

  /** The update that takes along the points and the exemplars that are waiting. */
  protected value(time: number, totals: Totals): Update {
    const { series } = this;
    const exemplars = series.exemplars?.map((each, bucket) =>
      each === this.#storedExemplars?.[bucket] ? undefined : each
    );
    const update = this.update(time, totals, series.totals, this.#points, exemplars);
    this.#points = 0;
    return update;
  }

  protected update(
    time: number,
    totals: Totals | undefined,
    state: Totals | undefined,
    points = 0,
    exemplars?: Sample["exemplars"],
  ): Update {
    const start = Math.min(this.start, time);
    return { cursor: this, identity: this.identity, time, start, totals, exemplars, state, points };
  }
}

/** For a counter or a histogram, on a server that is sent running totals. */
class CumulativeCursor extends Cursor {
  /** The series' totals when it last started again. */
  #base: Totals | undefined;

  override lead(time: number, restates: boolean): Update | undefined {
    const { stored, offered, series } = this;
    if (stored || (offered && offered.state !== this.#base)) {
      const { totals, state, backfill } = offered!;
      const isIdle = backfill || time - offered!.time > IDLE_TIME;
      return restates && isIdle && totals ? this.update(time, totals, state) : undefined;
    }
    // A zero would make a burst of all that was counted before.
    if (series.hasPast && !this.#base) return undefined;
    this.start = time;
    return this.update(time, zeroOf(series.metric), this.#base);
  }

  override take(time: number, since: number): Update {
    this.start ||= since;
    return this.value(time, gainSince(this.#base, this.series.totals));
  }

  override undelivered(): Totals | undefined {
    const had = this.stored?.state ?? this.#base;
    return had === this.series.totals ? undefined : gainSince(had, this.series.totals);
  }

  override restart(resource: Resource): void {
    this.#base = this.stored?.state ?? this.#base;
    super.restart(resource);
  }
}

/** For a counter or a histogram, on a server that is sent what each has gained. */
class DeltaCursor extends Cursor {
  #unsent: number[] | undefined;

  override gain(fresh: Totals): void {
    this.#unsent = this.#unsent ? addTo(this.#unsent, fresh) : fresh.slice();
  }

  override take(time: number, since: number): Update | undefined {
    const totals = this.#unsent;
    this.#unsent = undefined;
    this.start = Math.min(this.offered?.time ?? since, time - 1);
    return totals && this.value(time, totals);
  }

  /** Other writers may share the series. */
  override end(): undefined {}

  override noteFailed(update: Update, mayBeStored: boolean): void {
    super.noteFailed(update, mayBeStored);
    if (!mayBeStored) this.gain(update.totals!);
  }

  override undelivered(): Totals | undefined {
    return this.#unsent;
  }
}

export function cursorFor(
  series: Series,
  resource: Resource,
  temporality: Protocol["temporality"],
): Cursor {
  if (!addsUp(series.metric)) return new Cursor(series, resource);
  return new (temporality === "delta" ? DeltaCursor : CumulativeCursor)(series, resource);
}
