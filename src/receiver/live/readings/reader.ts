import type { FieldValue } from "../../../point/field.ts";
import type { HistogramData } from "../../../point/point_data.ts";
import type { Timestamp } from "../../../point/time.ts";
import { clip, hash, remember, seriesId, sortedTags, touch } from "../../bounded.ts";
import type { ReceivedPoint } from "../../types.ts";
import { coarsen, countIn, toSparse } from "../histograms/buckets.ts";
import { MAX_BUCKETS } from "../histograms/distribution.ts";
import { firstSecond } from "../history/ring.ts";
import { originOf, protocolOf } from "../origin.ts";
import type { Kind, SlowSender } from "../snapshot.ts";
import { type FieldKinds, numberOf } from "./field_kinds.ts";
import { type Increase, Increases } from "./increases.ts";
import { type Habits, Sender } from "./sender.ts";

const MAX_SENDERS = 2000;
const MAX_FIELDS = 32;

/** An increase, placed on the page's clock. */
export interface Gain extends Increase {
  sender: Sender;
  /** From this time on, a gain would not have been missed. */
  watchedSince: number;
}

/** What one field of a point, or its histogram, says. It is the same by every protocol. */
export interface Reading {
  field: string;
  kind: Kind;
  time: number;
  value?: FieldValue;
  gain?: Gain;
}

/** Turns points into readings. It remembers running totals, and how often each sender exports. */
export class Reader {
  readonly #watchedSince: number;
  readonly #kinds: FieldKinds;
  readonly #increases: Increases;
  readonly #senders = new Map<number, Sender>();
  /** The time of the first whole scrape of each sender that is a scraped target. */
  readonly #firstScrapes = new WeakMap<Sender, number>();
  /** The senders of counters and histograms. */
  readonly #counting = new Map<Sender, true>();

  constructor(watchedSince: number, kinds: FieldKinds) {
    this.#watchedSince = watchedSince;
    this.#kinds = kinds;
    this.#increases = new Increases(watchedSince);
  }

  read(point: ReceivedPoint, now: number): Reading[] {
    const time = timeOnPage(point, now);
    const sender = this.#senderOf(point);
    // The points of one write to a database may each have a time of their own.
    sender.note(point.database ? now : time, now);
    this.#noteScrape(point, sender);

    const gainOf = (amount: Pick<Increase, "amount" | "values">, isTotal: boolean) => {
      const sent = { ...amount, from: toSeconds(point.startTime), to: toSeconds(point.timestamp) };
      const increase = isTotal ? this.#increaseOf(point, sent, sender) : sent;
      return increase && this.#place(increase, time, sender);
    };

    if (point.histogram) {
      const values = coarsen(toSparse(point.histogram));
      const amount = countIn(values);
      if (!isSound(point.histogram) || values.buckets.length > MAX_BUCKETS) {
        return [{ field: "count", kind: "gauge", time, value: amount }];
      }
      const gain = gainOf({ amount, values }, point.temporality === "cumulative");
      return [{ field: "count", kind: "histogram", time, gain }];
    }
    return Object.entries(point.fields ?? {}).slice(0, MAX_FIELDS).flatMap(([field, value]) => {
      if (value == null) return [];
      const kind = this.#kinds.of(point, field, value);
      if (kind === "gauge") return { field, kind, time, value };
      const gain = gainOf({ amount: numberOf(value) }, kind === "total");
      return { field, kind: kind === "untyped" ? kind : "counter", time, value, gain };
    });
  }

  /** Reads the marker that ends a series, and gives its time. */
  readEnd(marker: ReceivedPoint, now: number): number {
    const time = timeOnPage(marker, now);
    this.#senderOf(marker).note(time, now);
    return time;
  }

  /** The slowest sender of each place. */
  slowSenders(now: number): SlowSender[] {
    const slow = [...this.#counting.keys()].flatMap((sender) => sender.viewIfSlow(now) ?? [])
      .sort((a, b) => a.interval - b.interval);
    return [...new Map(slow.map((each) => [each.place, each])).values()]
      .sort((a, b) => a.place.localeCompare(b.place));
  }

  #senderOf(point: ReceivedPoint): Sender {
    const { place, instance } = originOf(point);
    const id = hash(
      JSON.stringify([protocolOf(point), place, instance, sortedTags(point.resource)]),
    );
    return touch(this.#senders, id, MAX_SENDERS, () => new Sender(habitsOf(point, clip(place))));
  }

  /** A scraper adds the series `up` to each scrape. */
  #noteScrape(point: ReceivedPoint, sender: Sender): void {
    if (point.name !== "up" || protocolOf(point) !== "remote write") return;
    sender.noteScraped();
    const time = toSeconds(point.timestamp);
    const isWhole = point.fields?.value === 1 && time >= this.#watchedSince;
    if (isWhole && !this.#firstScrapes.has(sender)) this.#firstScrapes.set(sender, time);
  }

  #increaseOf(point: ReceivedPoint, total: Increase, sender: Sender): Increase | undefined {
    const id = seriesId(point);
    // A scrape shows every series, so one that an earlier scrape lacked has begun since the last.
    const scraped = this.#firstScrapes.get(sender) ?? Infinity;
    if (this.#increases.has(id) || scraped >= total.to) return this.#increases.add(id, total);
    const first = this.#increases.add(id, { ...total, from: scraped })!;
    return { ...first, from: Math.max(scraped, total.to - sender.gap) };
  }

  #place(increase: Increase, time: number, sender: Sender): Gain {
    const { from, to, amount, isStart } = increase;
    remember(this.#counting, sender, true, MAX_SENDERS);
    const seconds = amount && !isStart ? sender.spread(to - from) : 0;
    return {
      ...increase,
      from: time - seconds,
      to: time,
      sender,
      watchedSince: this.#watchedSince,
    };
  }
}

/** A retried batch belongs where it was measured. A time off the page is a wrong clock. */
function timeOnPage({ timestamp }: ReceivedPoint, now: number): number {
  const time = toSeconds(timestamp);
  return time > firstSecond(now) && time < now ? time : now;
}

function habitsOf(point: ReceivedPoint, place: string): Habits {
  if (point.database) return { place, setting: "flushInterval", exports: "on change" };
  return point.resource?.["telemetry.sdk.name"] === "opentelemetry"
    ? { place, setting: "OTEL_METRIC_EXPORT_INTERVAL", exports: "by timer" }
    : { place, setting: "flushInterval", exports: "unknown" };
}

/** LinDB lets a NaN through, and it would spoil every sum that it joined. */
function isSound({ bounds, counts, min, max }: HistogramData): boolean {
  return counts.every(isFinite) && ![...bounds, min, max].some(isNaN);
}

function toSeconds(time: Timestamp | undefined): number {
  // A float would round nanoseconds, perhaps to before the millisecond that they are in.
  return typeof time === "bigint" ? Number(time / 1000n) / 1e6 : Number(time) / 1e3;
}
