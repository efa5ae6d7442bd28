import type { WriteError } from "../../destination/write_error.ts";
import { addsUp } from "../../instrument/metric.ts";
import type { Series } from "../../instrument/series.ts";
import type { Totals } from "../../instrument/totals.ts";
import { MAX_BACKFILLS } from "../../totals/push/backfill.ts";
import { Courier } from "../../totals/push/courier.ts";
import { Instance } from "../../totals/push/instance.ts";
import { Ledger } from "../../totals/push/ledger.ts";
import type { Parcel } from "../../totals/push/parcel.ts";
import type { Protocol } from "../../totals/push/protocol.ts";
import { type Output, type OutputHost, resourceOf } from "./output.ts";

/** What is stored just before an export's values go, and again before its stale markers. */
interface Progress {
  /** The snapshot that the values come from. */
  generation: number;
  /** The latest time that the server may have a sample for. */
  time: number;
  /** The time of the zeros of that snapshot's new series. */
  start: number;
  /** The time of the first export, or of the latest that ended a total. No zero goes before it. */
  since: number;
}

const PROGRESS = "progress";

/** A ledger that shows each parcel before it goes. */
class WatchedLedger extends Ledger {
  watch: (parcel: Parcel) => void = () => {};

  protected override get maxBackfills(): number {
    return MAX_BACKFILLS.worker;
  }

  /** Exports follow the alarm, and an object that has just woken knows of no previous one. */
  override expect(): void {}

  override *parcels(...options: Parameters<Ledger["parcels"]>): Generator<Parcel> {
    for (const parcel of super.parcels(...options)) {
      this.watch(parcel);
      yield parcel;
    }
  }
}

/**
 * Pushes running totals under a fixed instance id, by the rule that a process follows. A series
 * must have its zero once: after a value, another would read as a reset, and then a false rise.
 */
export class RunningTotals implements Output {
  readonly isCumulative = true;
  readonly reader: WatchedLedger;
  readonly #host: OutputHost;
  readonly #courier: Courier;
  readonly #starts = new WeakMap<Series, number>();
  /** The series of the latest snapshot that the server has had no value of. */
  #new: Series[] = [];
  #generation = 0;
  #since: number | undefined;

  constructor(protocol: Protocol, host: OutputHost) {
    const instance = new Instance({ ...protocol, resource: resourceOf(protocol, host.id) });
    const connection = protocol.open(host.warn);
    this.#host = host;
    this.reader = new WatchedLedger(protocol, instance, host, { expect() {} });
    this.#courier = new Courier(host, this.reader, false, () => connection);
  }

  checkpoint(generation: number): void {
    this.#generation = generation;
    this.#new = [];
  }

  save(series: Series): [Totals, number] {
    if (!this.#starts.has(series)) this.#new.push(series);
    return [series.totals, this.#starts.get(series) ?? 0];
  }

  resume(generation: number, starts: ReadonlyMap<Series, number>): void {
    const progress = this.#host.storage.get<Progress>(PROGRESS);
    this.#since = progress?.since;
    const ofNew = progress?.generation === generation ? progress.start : 0;
    for (const cursor of this.reader.changedCursors) {
      const start = starts.get(cursor.series) || ofNew;
      if (!start) continue;
      this.#starts.set(cursor.series, start);
      this.reader.noteStored([cursor.take(progress?.time ?? Date.now() - 1, start)!]);
    }
  }

  async send(): Promise<boolean> {
    let start: number | undefined;
    let latest = 0;
    this.reader.backfill.startAt(this.#since ??= Date.now());
    this.reader.watch = ({ kind, updates }) => {
      if (kind === "backfill") return;
      const { time } = updates[0];
      if (kind === "ends" && updates.some(({ identity }) => addsUp(identity.metric))) {
        this.#since = time;
      }
      if (kind === "early leads" || kind === "leads") start = time;
      else if (time > latest || kind === "ends") this.#noteProgress(latest = time, start ??= time);
    };
    try {
      await this.#courier.export(() => true, false);
      return true;
    } catch (error) {
      this.#courier.interrupt(error as WriteError);
      this.#host.report(error as WriteError);
      return false;
    }
  }

  /** The runtime holds back the request until this is on disk. */
  #noteProgress(time: number, start: number): void {
    const progress: Progress = { generation: this.#generation, time, start, since: this.#since! };
    this.#host.storage.put(PROGRESS, progress);
    for (const series of this.#new.splice(0)) this.#starts.set(series, start);
  }
}
