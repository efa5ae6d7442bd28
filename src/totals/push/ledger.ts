import { addsUp, type Metric } from "../../instrument/metric.ts";
import type { Reader, Rules } from "../../instrument/reader.ts";
import type { Series } from "../../instrument/series.ts";
import type { TagList } from "../../instrument/tag_list.ts";
import { type Totals, VALUE } from "../../instrument/totals.ts";
import { checkSign } from "../check_sign.ts";
import type { Host } from "../driver.ts";
import { Backfill, MAX_BACKFILLS } from "./backfill.ts";
import { type Cursor, cursorFor, type Update } from "./cursor.ts";
import { DueList } from "./due_list.ts";
import type { Instance } from "./instance.ts";
import { fillParcels, type MakeUpdate, type Parcel, sizeOf } from "./parcel.ts";
import type { Protocol } from "./protocol.ts";
import { CLOCK_SET_BACK, Timeline } from "./timeline.ts";

/** What a ledger tells whoever sends for it. */
export interface LedgerEvents {
  /** The registry has something to collect. */
  expect(): void;
  changed?(cursor: Cursor): void;
}

/**
 * What one server has been sent of a registry, and so what it is owed. It holds the sampling rule
 * of docs/prometheus.md. An export is up to four kinds of request, in this order:
 *
 * 1. Backfill: the lead of each series that moves, at the earlier beats that it has missed.
 * 2. Leads: the zero of each new series. In an isolate, or in a process that was suspended, also
 *    the old total of each that was idle.
 * 3. Values: of each series that has changed, or at a beat of all.
 * 4. Ends: the stale marker of each series that has ended.
 */
export class Ledger implements Reader {
  readonly rules: Rules;
  readonly needsGains: boolean;
  readonly timeline: Timeline;
  readonly backfill: Backfill = new Backfill();
  readonly #protocol: Protocol;
  readonly #instance: Instance;
  readonly #host: Host;
  readonly #events: LedgerEvents;
  readonly #cursors = new Map<Series, Cursor>();
  /** Those with a value that the server lacks, those that have ended, and the live ones it shows. */
  readonly #changed = new DueList<Cursor>();
  readonly #ended = new Set<Cursor>();
  readonly #live = new Set<Cursor>();
  readonly #refused = new Set<Cursor>();
  #backfillsLeft = 0;
  #owesBeat = false;
  #isSigningOff = false;
  #isFailing = false;
  #isInDoubt = false;
  #hasHeldBack = false;

  constructor(protocol: Protocol, instance: Instance, host: Host, events: LedgerEvents) {
    this.rules = protocol.rules();
    this.needsGains = protocol.temporality === "delta";
    this.timeline = new Timeline(host, protocol.minInterval);
    this.#protocol = protocol;
    this.#instance = instance;
    this.#host = host;
    this.#events = events;
  }

  /** When every series is next to be sent, by the host's clock. An isolate has no beat. */
  get beatAt(): number | undefined {
    return this.#cursors.size ? this.timeline.beatAt : undefined;
  }

  /** How many series have a value or an end that the server lacks. */
  get owed(): number {
    return this.#changed.size + this.#ended.size;
  }

  /** Whether the server shows a series that is to end with its owner. */
  get showsLiveSeries(): boolean {
    return this.#live.size > 0;
  }

  /** The series whose latest value the server lacks. */
  get changedCursors(): Cursor[] {
    return this.#changed.values();
  }

  protected get maxBackfills(): number {
    return MAX_BACKFILLS[this.#host.platform.isRequestBound ? "worker" : "process"];
  }

  check(metric: Metric, _tags: TagList, totals: Totals): void {
    checkSign(metric, totals, this.#protocol.isExponential);
  }

  expect(): void {
    this.timeline.noteUse();
    this.backfill.noteUse();
    this.#events.expect();
  }

  changed(series: Series, gain: Totals | undefined): void {
    let cursor = this.#cursors.get(series);
    if (!cursor) {
      cursor = cursorFor(series, this.#instance.resource, this.#protocol.temporality);
      this.#cursors.set(series, cursor);
    } else if (series.isTracked && cursor.isShown && this.beatAt !== undefined) {
      // The beat keeps a callback's series in view, so only a new value is a change.
      if (series.totals[VALUE] === cursor.latest?.state?.[VALUE] && !this.#changed.has(cursor)) {
        return;
      }
    }
    cursor.gain(gain!);
    this.#changed.add(cursor);
    this.#events.changed?.(cursor);
  }

  ended(series: Series, isEvicted: boolean): void {
    const cursor = this.#cursors.get(series);
    if (!cursor) return;
    if (!isEvicted) return void this.#ended.add(cursor);
    this.#forget(cursor);
    // Under the same labels, a total that came back would read as having fallen.
    if (this.#isRunningTotal(series)) this.#instance.renew();
  }

  mayEvict(series: Series): boolean {
    return !this.#changed.has(this.#cursors.get(series)) &&
      (this.#instance.canRenew || !this.#isRunningTotal(series));
  }

  undelivered(series: Series): Totals | undefined {
    return this.#cursors.get(series)?.undelivered();
  }

  endedSeries(): Series[] {
    return [...this.#ended].map(({ series }) => series);
  }

  /** Has the next export end the series that describe a live thing. */
  signOff(): void {
    this.#isSigningOff = true;
  }

  /** Goes on under a new id, with what each total gains from now on. */
  restart(): void {
    this.#instance.renew();
    for (const cursor of this.#cursors.values()) cursor.restart(this.#instance.resource);
    this.#live.clear();
    this.timeline.restart(this.#instance.canRenew);
    this.backfill.startAt(Date.now());
    this.#owesBeat = !this.#host.platform.isRequestBound;
  }

  /** Forgets every series. */
  clear(): void {
    for (const cursor of this.#cursors.values()) this.#forget(cursor);
  }

  /** The requests of one export. Each must be settled before the next is asked for. */
  *parcels(maxBytes: () => number, skipsBeat?: boolean): Generator<Parcel> {
    const now = Date.now();
    if (this.timeline.isAheadOfClock) this.#followClock();
    if (this.timeline.takeBeat()) this.#owesBeat = true;
    do yield* this.#round(now, this.#owesBeat && !skipsBeat, maxBytes); while (this.#hasHeldBack);
    this.#owesBeat =
      this.#isSigningOff =
      this.#isFailing =
      this.#isInDoubt =
        false;
  }

  /** One round sends all, unless a series has come back: its earlier self must end first. */
  *#round(now: number, isBeat: boolean, maxBytes: () => number): Generator<Parcel> {
    const { timeline, backfill } = this;
    this.#hasHeldBack = false;
    const ending = this.#ready([...this.#ended]);
    const changed = this.#changed.values();
    const cursors = this.#ready(isBeat ? [...this.#cursors.values()] : changed);
    const parcels = (kind: Parcel["kind"], from: Cursor[], make: MakeUpdate) =>
      this.#split(kind, from, make, maxBytes);

    const { leadTime, isLate } = timeline.begin(now);
    // After an outage, an old total would make a burst of all that the series has gained since.
    const restates = this.#host.platform.isRequestBound || (isLate && !this.#isFailing);
    const beats = backfill.plan(leadTime, this.#protocol.backfill?.() ?? 0, timeline.period);
    if (beats) {
      yield* this.#capped(
        parcels("backfill", cursors, (cursor) => cursor.backfill(leadTime, restates, beats)),
      );
    }
    yield* parcels("early leads", cursors, (cursor) => cursor.lead(leadTime, restates));
    // A fixed id's previous owner may have written since the previous export.
    if (this.#refused.size) {
      yield* parcels("leads", cursors, (cursor) => cursor.lead(Math.max(now, leadTime), false));
    }

    const time = Math.max(now, timeline.after(leadTime));
    yield* parcels("values", cursors, (each) => each.take(time, leadTime) ?? this.#pass(each));

    const endTime = timeline.after(time);
    const leaving = this.#isSigningOff ? [...new Set([...ending, ...this.#live])] : ending;
    const settled = leaving.filter((cursor) => !this.#changed.has(cursor));
    for (const { series } of ending) backfill.noteEnd(series.metric, endTime);
    yield* parcels("ends", settled, (cursor) => cursor.end(endTime));
    for (const cursor of ending) this.#forget(cursor);
  }

  /** As much of a backfill as a round may send, or until it is skipped. */
  *#capped(backfill: Iterable<Parcel>): Generator<Parcel> {
    this.#backfillsLeft = this.maxBackfills;
    for (const parcel of backfill) {
      yield parcel;
      if (--this.#backfillsLeft <= 0) return;
    }
  }

  noteStored(updates: readonly Update[]): void {
    for (const update of updates) {
      const { cursor } = update;
      cursor.noteStored(update);
      if (this.#refused.size) this.#refused.delete(cursor);
      this.#noteShown(cursor);
      // A lead may state the present total again, but only a value takes the points along.
      if (update.state === cursor.series.totals && !cursor.points) this.#changed.delete(cursor);
    }
    this.timeline.noteSent(updates[0]);
  }

  /** Notes that a request failed, so that its series stay due. */
  noteFailed(updates: readonly Update[], mayBeStored: boolean): void {
    for (const update of updates) {
      update.cursor.noteFailed(update, mayBeStored);
      this.#noteShown(update.cursor);
    }
    this.#isFailing = true;
    if (!mayBeStored) return;
    this.#isInDoubt = true;
    this.timeline.noteSent(updates[0]);
  }

  /**
   * Notes that the server refused some samples. Their series stay due, but for a delta, which would
   * be refused again with all that it had been added to. They go apart until they are taken.
   */
  noteRefused(updates: readonly Update[]): void {
    for (const { cursor } of updates) this.#refused.add(cursor);
  }

  /** Has the present export do without the rest of its backfill. */
  skipBackfill(): void {
    this.#backfillsLeft = 0;
  }

  /** About how many bytes a request takes. */
  sizeOf(updates: readonly Update[]): number {
    return updates.reduce((size, update) => size + sizeOf(update, this.#protocol), 0);
  }

  #noteShown(cursor: Cursor): void {
    if (!cursor.series.isLive) return;
    if (cursor.isShown) this.#live.add(cursor);
    else this.#live.delete(cursor);
  }

  /** Notes that a series has nothing to send. */
  #pass(cursor: Cursor): undefined {
    this.#changed.delete(cursor);
  }

  #forget(cursor: Cursor): void {
    this.#cursors.delete(cursor.series);
    for (const set of [this.#changed, this.#ended, this.#live, this.#refused]) set.delete(cursor);
  }

  #isRunningTotal({ metric }: Series): boolean {
    return addsUp(metric) && this.#protocol.temporality === "cumulative";
  }

  /** A series that has come back waits for the next round, until its earlier self has ended. */
  #ready(cursors: Cursor[]): Cursor[] {
    if (!this.#ended.size) return cursors;
    const keyOf = ({ series }: Cursor) => series.metric.name + series.key;
    const ended = [...this.#ended].reverse();
    const names = new Set(ended.map(({ series }) => series.metric.name));
    const first = new Map(ended.map((cursor) => [keyOf(cursor), cursor]));
    return cursors.filter((cursor) => {
      const waits = names.has(cursor.series.metric.name) &&
        (first.get(keyOf(cursor)) ?? cursor) !== cursor;
      this.#hasHeldBack ||= waits;
      return !waits;
    });
  }

  /** No sample can go before the latest of its series, so new values need a new series. */
  #followClock(): void {
    if (this.#protocol.temporality === "delta") this.timeline.restart(true);
    else if (!this.#instance.canRenew) this.#host.warn(CLOCK_SET_BACK);
    // What is in doubt is first settled under the old id, or it could count under both.
    else if (!this.#isInDoubt) this.restart();
  }

  *#split(
    kind: Parcel["kind"],
    cursors: Cursor[],
    make: MakeUpdate,
    maxBytes: () => number,
  ): Generator<Parcel> {
    const isRefused = (cursor: Cursor) => this.#refused.has(cursor);
    const groups = this.#refused.size
      ? [cursors.filter((cursor) => !isRefused(cursor)), cursors.filter(isRefused)]
      : [cursors];
    const limits = () => ({ bytes: maxBytes(), updates: this.#host.settings.batchSize });
    for (const group of groups) yield* fillParcels(kind, group, make, this.#protocol, limits);
  }
}
