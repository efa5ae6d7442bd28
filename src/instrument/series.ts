import type { Buckets } from "./buckets.ts";
import { addsUp, type Metric } from "./metric.ts";
import { tagKey, type TagList } from "./tag_list.ts";
import { addTo, COUNTS, MAX, MIN, placeStragglers, type Totals, VALUE, zeroOf } from "./totals.ts";

/** One recorded value, with the trace that it came from. The ids are in hexadecimal. */
export interface Exemplar {
  readonly traceId: string;
  readonly spanId?: string;
  readonly value: number;
  /** In epoch ms. */
  readonly time: number;
}

/** One metric with one set of tags, and its totals. Values wait in it until the next `collect`. */
export class Series {
  readonly metric: Metric;
  readonly tags: TagList;
  /** What its family files it under. */
  readonly key: string;
  /** Whether it stands in for series that there was no room for. */
  readonly isOverflow: boolean;
  readonly #buckets: Buckets | undefined;
  /** What has been added since the last `collect`, or the present value of a gauge or a level. */
  readonly #fresh: number[];
  #totals: Totals;
  #isPending = false;
  #hasEnded = false;
  #collectedAt = Infinity;
  /** The latest value that a callback gave. */
  #reading: number | undefined;
  #hasPast = false;
  #exemplars: (Exemplar | undefined)[] | undefined;

  constructor(metric: Metric, tags: TagList, isOverflow: boolean, buckets?: Buckets) {
    this.metric = metric;
    this.tags = tags;
    this.key = tagKey(tags);
    this.isOverflow = isOverflow;
    this.#buckets = buckets;
    this.#totals = zeroOf(metric);
    this.#fresh = this.#totals.slice();
  }

  /** Its totals at the last `collect`. The list never changes, so it is safe to hold on to. */
  get totals(): Totals {
    return this.#totals;
  }

  /** The same, with what has been recorded since. */
  get current(): Totals {
    return addsUp(this.metric) ? addTo(this.#totals.slice(), this.#fresh) : this.#fresh;
  }

  /** Whether the registry has listed it for the next `collect`, so that it can take values. */
  get isPending(): boolean {
    return this.#isPending;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Whether a callback gives its values. */
  get isTracked(): boolean {
    return this.#reading !== undefined;
  }

  /** Whether its total includes a callback's first reading, which may have been years in the making. */
  get hasPast(): boolean {
    return this.#hasPast;
  }

  /** Whether it describes a live thing, and so ends with its owner. */
  get isLive(): boolean {
    return this.isTracked || this.metric.type === "level";
  }

  /** The latest exemplar of each bucket. */
  get exemplars(): readonly (Exemplar | undefined)[] | undefined {
    return this.#exemplars;
  }

  add(value: number): void {
    this.#fresh[VALUE] += value;
  }

  set(value: number): void {
    this.#fresh[VALUE] = value;
  }

  observe(value: number): void {
    const fresh = this.#fresh;
    fresh[COUNTS + this.#buckets!.indexOf(value)]++;
    fresh[VALUE] += value;
    if (value < fresh[MIN]) fresh[MIN] = value;
    if (value > fresh[MAX]) fresh[MAX] = value;
  }

  /** Takes a value of whichever kind it keeps. */
  record(value: number): void {
    if (this.#buckets) this.observe(value);
    else if (this.metric.type === "gauge") this.set(value);
    else this.add(value);
  }

  /** Takes totals that were gathered elsewhere. Those of a gauge or a level replace its own. */
  merge(totals: Totals): void {
    if (addsUp(this.metric)) addTo(this.#fresh, totals);
    else this.set(totals[VALUE]);
  }

  /** Takes what a callback read. A total that has fallen has started again. */
  follow(reading: number): void {
    const last = this.#reading ?? 0;
    this.#hasPast ||= !this.isTracked;
    this.#reading = reading;
    if (addsUp(this.metric)) this.add(reading < last ? reading : reading - last);
    else this.set(reading);
  }

  /** Takes over from the series that had its name and tags for another destination. */
  continueFrom(earlier: Series, undelivered: Totals): void {
    const amount = undelivered[VALUE];
    this.#reading = earlier.#reading;
    this.#hasPast = earlier.#hasPast && amount > 0 && amount >= earlier.current[VALUE];
    this.merge(undelivered);
  }

  keepExemplar(exemplar: Exemplar): void {
    (this.#exemplars ??= [])[this.#buckets!.indexOf(exemplar.value)] = exemplar;
  }

  markPending(): void {
    this.#isPending = true;
  }

  /** Takes no more values. */
  end(): void {
    this.#isPending = false;
    this.#hasEnded = true;
  }

  /** Whether it has had no value for `time` ms. A level above or below zero is never idle. */
  isIdleFor(time: number, now: number): boolean {
    const isHeld = this.isTracked || (this.isLive && this.#fresh[VALUE] !== 0);
    return !this.#isPending && !isHeld && Math.abs(now - this.#collectedAt) >= time;
  }

  /** A copy of what the next `collect` will move. */
  gain(): Totals {
    return placeStragglers(this.metric, this.#fresh.slice());
  }

  /** Moves the fresh values into the totals, and says if it could: a float may not hold the sum. */
  collect(now: number): boolean {
    this.#isPending = false;
    this.#collectedAt = now;
    const totals = this.#buckets ? this.#takeBuckets() : [this.#takeValue()];
    if (!Number.isFinite(totals[VALUE])) return false;
    this.#totals = totals;
    return true;
  }

  #takeValue(): number {
    const value = this.#fresh[VALUE];
    if (!addsUp(this.metric)) return value;
    this.#fresh[VALUE] = 0;
    return this.#totals[VALUE] + value;
  }

  #takeBuckets(): Totals {
    const fresh = this.#fresh;
    const totals = addTo(this.#totals.slice(), placeStragglers(this.metric, fresh));
    // A loop takes a fraction of the time of `fill` on so few.
    for (let i = 0; i < fresh.length; i++) fresh[i] = 0;
    fresh[MIN] = Infinity;
    fresh[MAX] = -Infinity;
    return totals;
  }
}
