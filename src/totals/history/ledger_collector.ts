import type { Collector, Pipeline } from "../../delivery/pipeline.ts";
import type { Codec } from "../../format/format.ts";
import { addsUp } from "../../instrument/metric.ts";
import { gainSince, noTotals } from "../../instrument/totals.ts";
import type { Host } from "../driver.ts";
import type { Cursor, Update } from "../push/cursor.ts";
import type { Instance } from "../push/instance.ts";
import { Ledger } from "../push/ledger.ts";
import type { Protocol } from "../push/protocol.ts";
import { type Entry, identityText, LIVE, recordOf } from "./record.ts";

/**
 * Stands in for the exporter of a writer that has a spool. Each export goes into the buffer as
 * records, and from there to the spool and the server, so an outage does not even cost detail.
 */
export class LedgerCollector implements Collector {
  readonly ledger: Ledger;
  readonly #host: Host;
  readonly #pipeline: Pipeline;
  readonly #codec: Codec;
  readonly #isCumulative: boolean;

  constructor(
    protocol: Protocol,
    instance: Instance,
    host: Host,
    pipeline: Pipeline,
    codec: Codec,
  ) {
    this.ledger = new Ledger(protocol, instance, host, { expect: () => pipeline.scheduleFlush() });
    this.#host = host;
    this.#pipeline = pipeline;
    this.#codec = codec;
    this.#isCumulative = protocol.temporality === "cumulative";
  }

  get pending(): number {
    return this.#host.registry.pending + this.ledger.owed;
  }

  get isPolled(): boolean {
    const { registry } = this.#host;
    return !registry.isClosed && (registry.trackers.size > 0 || this.ledger.beatAt !== undefined);
  }

  get showsLiveSeries(): boolean {
    return this.ledger.showsLiveSeries && !this.#host.registry.isClosed;
  }

  poll(): void {
    this.#host.registry.trackers.poll();
  }

  signOff(): void {
    this.ledger.signOff();
  }

  /** While the server is down, only changes are kept: beats would soon fill the spool. */
  collect(hasRoom: () => boolean): number {
    const { registry, settings } = this.#host;
    const { ledger } = this;
    const backfills = new Map<Cursor, Update["backfill"]>();
    let count = 0;
    registry.collect();
    const parcels = ledger.parcels(
      () => settings.maxBatchBytes / 2,
      this.#pipeline.isFailing || registry.isClosed,
    );
    for (const { kind, updates } of parcels) {
      if (!hasRoom()) {
        ledger.noteFailed(updates, false);
        break;
      }
      // A backfill and a lead travel in the record of the value that follows them.
      if (kind === "backfill") updates.forEach((each) => backfills.set(each.cursor, each.backfill));
      if (kind === "values" || kind === "ends") {
        const records = updates.map((update) =>
          recordOf([this.#entryOf(update, backfills.get(update.cursor))])
        );
        this.#pipeline.addRecords(records, this.#codec, updates[0].time);
        count += records.length;
      }
      ledger.noteStored(updates);
    }
    return count;
  }

  #entryOf(
    { cursor, identity: { resource, metric, tags }, time, start, totals, exemplars }: Update,
    backfill: Update["backfill"],
  ): Entry {
    const identity = identityText(resource, metric, tags);
    const entry = { identity, kind: LIVE, time, start, totals, exemplars };
    if (!this.#isCumulative || !addsUp(metric)) return entry;
    const { time: since = 0, totals: before = noTotals(metric) } = cursor.latest ?? {};
    // A total that a callback reads may have no sample to rise from.
    const lead = [cursor.latest?.totals ? since : 0, before] as const;
    return { ...entry, own: totals && gainSince(cursor.latest?.totals, totals), lead, backfill };
  }
}
