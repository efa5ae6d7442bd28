import type { Description } from "../point/description.ts";
import { invalid, type InvalidPointError } from "../point/invalid_point_error.ts";
import type { PointData } from "../point/point_data.ts";
import { refuse } from "../point/refuse.ts";
import { pacer } from "../util/pacer.ts";
import { show } from "../util/show.ts";
import { Families } from "./families.ts";
import type { Family } from "./family.ts";
import { type Handed, handOver } from "./hand_over.ts";
import { addsUp, dottedName, type Metric } from "./metric.ts";
import { overflowTags, overflowWarning } from "./overflow.ts";
import type { Reader } from "./reader.ts";
import type { Series } from "./series.ts";
import { retag, tagKey, type TagList } from "./tag_list.ts";
import { toPoint, type Totals } from "./totals.ts";
import { Trackers } from "./trackers.ts";

/** How long an unused series keeps its place when others want one, in ms. */
const IDLE_TIME = 60_000;
const SWEEP_INTERVAL = 1000;
/** `maxSeries` bounds each name but not their number. All together get this many more. */
const MAX_OTHERS = 250_000;
/** How many series are collected between two looks at the clock. */
const SLICE = 250;

/** What a registry needs of its owner. */
export interface RegistryHost {
  maxSeries(): number;
  warn(message: string): void;
  /** Reports a value that was left out. */
  refuse(error: InvalidPointError): void;
  /** Reports a value that came after the close. */
  refuseLate(point: PointData): void;
}

/** Every series of a `Metrics` or a `Writer`. Destinations read it, each through a {@link Reader}. */
export class Registry {
  readonly host: RegistryHost;
  readonly trackers: Trackers = new Trackers();
  readonly #descriptions = new Map<string, Description>();
  readonly #keptInOverflow = new Map<string, readonly string[][]>();
  /** The series that have values for the next `collect`, and those that have ended since the last. */
  #pending: Series[] = [];
  #ended: Series[] = [];
  /** How many of the pending ones have been collected. */
  #next = 0;
  #needsGains = false;
  #readers: readonly Reader[] = [];
  #families = new Families();
  #tags: TagList = [];
  #generation = 0;
  #sweptAt = -Infinity;
  #isClosed = false;

  constructor(host: RegistryHost) {
    this.host = host;
  }

  /** How many series wait to be collected. */
  get pending(): number {
    return this.#pending.length - this.#next + this.#ended.length;
  }

  /** Whether a series has ended since the last `collect`. */
  get hasEnded(): boolean {
    return this.#ended.length > 0;
  }

  /** The tags that every series has, unless it has its own of that key. */
  get tags(): TagList {
    return this.#tags;
  }

  /** Changes whenever the same name and tags may lead to another series. */
  get generation(): number {
    return this.#generation;
  }

  /** Whether it is read for a destination of totals, and not turned into points. */
  get keepsTotals(): boolean {
    return this.#families.rules.length > 0;
  }

  /** Whether more than one destination reads it. */
  get isShared(): boolean {
    return this.#readers.length > 1;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** A total stays under the tags that it was counted with. Any other series moves to the new ones. */
  setTags(tags: TagList): void {
    const moving = this.allSeries().filter((series) =>
      (series.isLive || !addsUp(series.metric)) &&
      tagKey(retag(series.tags, this.#tags, tags)) !== series.key
    );
    for (const series of moving) this.end(series);
    this.#carry(
      moving.map((series) => ({ series, totals: addsUp(series.metric) ? [0] : series.current })),
      tags,
    );
  }

  /** Starts afresh for new readers, with what the old ones had not delivered. */
  setReaders(readers: readonly Reader[], tags: TagList): void {
    const [reader] = this.#readers;
    const all = [...reader?.endedSeries?.() ?? [], ...this.#ended.splice(0), ...this.allSeries()];
    this.#dropCollected();
    const carried = handOver(all, new Set(this.#pending.splice(0)), reader);
    this.#families.release();
    this.#families = new Families(readers.flatMap(({ rules }) => rules ?? []));
    this.#readers = readers;
    this.#needsGains = readers.some(({ needsGains }) => needsGains);
    this.#carry(carried, tags);
    if (this.trackers.size) this.expect();
  }

  description(name: string): Description | undefined {
    return this.#descriptions.get(name);
  }

  describe(name: string, description: Description): void {
    const isChange = JSON.stringify(description) !== JSON.stringify(this.description(name));
    if (isChange && this.keepsTotals && this.familiesOf(name).length) {
      this.host.warn(`${show(name)} was described after it was first written, which has no effect`);
    }
    this.#descriptions.set(name, description);
  }

  /** Has the overflow of a name keep the tags of the first of these lists that has room. */
  keepInOverflow(name: string, lists: readonly string[][]): void {
    this.#keptInOverflow.set(name, lists);
  }

  /** A metric with what has been said of it. */
  described({ name, field, type, bounds }: Metric): Metric {
    const description = this.description(dottedName({ name, field })) ?? this.description(name);
    return { name, field, type, bounds, ...description };
  }

  /** The families of one dotted name. Only a destination of points takes more than one. */
  familiesOf(name: string): readonly Family[] {
    return this.#families.named(name);
  }

  allSeries(): Series[] {
    return this.#families.all().flatMap((family) => [...family.series()]);
  }

  /** Finds or makes the family of a metric. Refuses one that a destination cannot keep apart. */
  family(wanted: Metric): Family {
    const known = this.#families.find(wanted);
    if (known) return known;
    if (this.#isFull()) this.#sweep(true);
    if (this.#isFull()) {
      refuse(`its name is new, and there are ${this.#families.size} series already`);
    }
    return this.#families.create(this.described(wanted));
  }

  /** Forgets a family, unless it has series. */
  dropIfEmpty(family: Family): void {
    this.#families.dropIfEmpty(family);
  }

  /** Finds or makes a series, or past the cap one for its overflow. Refuses tags that are unfit. */
  series(family: Family, tags: TagList): Series {
    const known = family.get(tags);
    if (known) return known;
    this.checkTags(family.metric, tags);
    const hasRoom = () =>
      family.isEmpty || !(family.size >= this.host.maxSeries() || this.#isFull());
    if (!hasRoom()) this.#sweep(false);
    if (hasRoom()) return this.#families.createSeries(family, tags, false);

    if (!family.overflows) this.host.warn(overflowWarning(family));
    const kept = overflowTags(
      family,
      tags,
      this.#tags,
      this.#keptInOverflow.get(family.metric.name),
    );
    return family.get(kept) ?? this.#families.createSeries(family, kept, true);
  }

  /** Refuses tags that a destination of totals would not store as they are. */
  checkTags(metric: Metric, tags: TagList): void {
    for (const rules of this.#families.rules) rules.checkTags(metric, tags);
  }

  /** Refuses totals that a destination could not store. */
  check(metric: Metric, tags: TagList, totals: Totals): void {
    for (const reader of this.#readers) reader.check(metric, tags, totals);
  }

  /** Lists a series for the next `collect`. Unless `quietly`, that also asks for one. */
  touch(series: Series, quietly?: boolean): Series {
    if (series.isPending) return series;
    series.markPending();
    this.#pending.push(series);
    if (!quietly) this.expect();
    return series;
  }

  /** Tells the readers that there is something to collect. */
  expect(): void {
    for (const reader of this.#readers) reader.expect();
  }

  /** Ends a series. What it has not yet had collected still goes to the readers. */
  end(series: Series): void {
    if (!this.#families.deleteSeries(series)) return;
    this.#ended.push(series);
    this.expect();
  }

  /** Hands pending series to the readers for as long as `mayGoOn`, and returns how many. */
  collect(mayGoOn: () => boolean = () => true): number {
    const now = Date.now();
    let count = 0;
    // A reader may record, or ask for a flush, so the list is looked at afresh for each series.
    for (const most = this.#pending.length - this.#next; count < most; count++) {
      if (this.#next === this.#pending.length || !mayGoOn()) break;
      this.#collect(this.#pending[this.#next++], now);
    }
    if (this.#next * 2 >= this.#pending.length) this.#dropCollected();
    if (this.#pending.length) return count;
    const ended = this.#ended.splice(0);
    for (const series of ended) for (const reader of this.#readers) reader.ended(series, false);
    return count + ended.length;
  }

  /** Collects every pending series, and lets the event loop turn if they are many. */
  async collectInTurns(): Promise<void> {
    const pace = pacer();
    for (let left = this.pending; left > SLICE; left -= SLICE) {
      let count = 0;
      this.collect(() => count++ < SLICE);
      await pace();
    }
    this.collect();
  }

  /** Takes no more values. What it has can still be collected. */
  close(): void {
    this.#isClosed = true;
    this.trackers.clear();
  }

  #dropCollected(): void {
    this.#pending = this.#pending.slice(this.#next);
    this.#next = 0;
  }

  #collect(series: Series, now: number): void {
    const gain = this.#needsGains ? series.gain() : undefined;
    if (!series.collect(now)) {
      const cause = new RangeError("its total would be too large for a float");
      return this.host.refuse(invalid({ name: series.metric.name }, cause));
    }
    for (const reader of this.#readers) reader.changed(series, gain);
  }

  #isFull(): boolean {
    return this.#families.size >= this.host.maxSeries() + MAX_OTHERS;
  }

  /** Evicts the idle series of each name that is out of room, and with `families` empty names. */
  #sweep(families: boolean): void {
    const now = Date.now();
    if (Math.abs(now - this.#sweptAt) < SWEEP_INTERVAL) return;
    this.#sweptAt = now;
    const isFull = this.#isFull();
    // Where nothing keeps totals, a series is needed only until it has been collected.
    const idleTime = isFull && !this.keepsTotals ? 0 : IDLE_TIME;
    for (const family of this.#families.all()) {
      if (!isFull && family.size < this.host.maxSeries()) continue;
      for (const series of family.series()) {
        if (!series.isIdleFor(idleTime, now)) continue;
        if (!this.#readers.every((reader) => reader.mayEvict(series))) continue;
        this.#families.deleteSeries(series);
        for (const reader of this.#readers) reader.ended(series, true);
      }
      if (families) this.dropIfEmpty(family);
    }
  }

  /** Goes on with the default `tags`, and gives the successor of each series its totals. */
  #carry(carried: Handed[], tags: TagList): void {
    const earlier = this.#tags;
    this.#tags = tags;
    this.#generation++;
    for (const { series: old, totals, isLast } of carried) {
      try {
        const series = this.series(this.family(old.metric), retag(old.tags, earlier, tags));
        this.touch(series).continueFrom(old, totals);
        if (isLast) this.end(series);
      } catch (error) {
        this.host.refuse(invalid(toPoint(old.metric, old.tags, totals), error));
      }
    }
  }
}
