import type { Delivery } from "../../destination/destination.ts";
import { WriteError } from "../../destination/write_error.ts";
import { addsUp } from "../../instrument/metric.ts";
import { detach } from "../../util/detach.ts";
import { MINUTE } from "../../util/durations.ts";
import type { Host } from "../driver.ts";
import {
  type Connection,
  endsBackfill,
  isOutOfBounds,
  isOutOfOrder,
  type Protocol,
  type RequestKind,
} from "../push/protocol.ts";
import { Identity, type Sample } from "../sample.ts";
import { type Entry, LIVE, parseIdentity, readRecords, seriesKey, visitEntries } from "./record.ts";
import { follow, mayFall, placeTotal, placeValue, type Run, type Stored } from "./run.ts";

/** Prometheus and VictoriaMetrics refuse a request that unpacks to over 32 MiB. */
const MAX_REQUEST = 16 << 20;
/** How many series are remembered. One that is forgotten only has its latest sample sent again. */
const CAPACITY = 50_000;
/** A total that is too old for the server is moved up to about this age. Prometheus takes an hour. */
const SAFE_AGE = 30 * MINUTE;
/** It is moved to a multiple of this, so that a message which comes twice gets the same times. */
const GRID = 15 * MINUTE;
const MAX_AGE = 55 * MINUTE;
/** How far repairs may overdraw a platform's spare requests, for the parts that a search has left. */
const OVERDRAFT = 10;
const RANDOM_ID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

/** One way to send a batch. */
interface Plan {
  readonly runs: Map<string, Run>;
  /** By identity, the last run of each live total. One that was removed and came back has several. */
  readonly lastRuns: Map<string, Run>;
  /** The records, from 1, that it leaves out. */
  readonly left: Set<number>;
  readonly records: number;
  /** Whether it holds only samples of live series. */
  readonly isLive: boolean;
}

/** What a refusal has shown that a batch needs. */
interface Repairs {
  /** The earliest time that the server takes. */
  floor?: number;
  /** Whether its series must go under another id. */
  moves?: boolean;
}

/**
 * Delivers batches of records, which come one at a time and in order. Prometheus takes a series'
 * samples in order, one for each millisecond, and refuses a whole request for one that is not.
 */
export class RecordSender {
  readonly #protocol: Protocol;
  readonly #connection: () => Connection;
  readonly #warn: (message: string) => void;
  readonly #stored = new Map<string, Stored>();
  /** One object for each resource and metric, by which a request groups its series. */
  readonly #shared = new Map<string, unknown>();
  /** What is added to an id that its backlog cannot have. */
  #suffix: string | undefined;
  /** Where the present batch has been moved up to. At a later time, a retry would count again. */
  #floor = 0;
  /** By identity, each live total's latest sample, once any has been moved up. */
  readonly #movedUp = new Map<string, Sample>();
  #host: Host | undefined;

  constructor(protocol: Protocol, connection: () => Connection, warn: (message: string) => void) {
    this.#protocol = protocol;
    this.#connection = connection;
    this.#warn = warn;
  }

  /** Has `host` count the requests that an attempt takes beyond its first, and limit them. */
  chargeTo(host: Host): void {
    this.#host = host;
  }

  async send(delivery: Delivery): Promise<number | void> {
    if (this.#stored.size > CAPACITY) this.#forget();
    try {
      return await this.#deliver(delivery, {});
    } catch (error) {
      throw explain(error, delivery);
    }
  }

  async #deliver(delivery: Delivery, repairs: Repairs): Promise<number | void> {
    const plan = this.#plan(delivery, repairs);
    const rejected = [...plan.left];
    if (rejected.length && !repairs.floor) {
      const message = "A series takes one value for each millisecond, oldest first";
      throw new WriteError(message, { rejected, resend: true });
    }
    let size;
    try {
      size = await this.#post(plan, delivery);
    } catch (error) {
      const more = this.#repairsFor(error, delivery);
      if (Object.keys(more).some((key) => !(key in repairs)) && this.#takeRequest()) {
        return this.#deliver(delivery, { ...more, ...repairs });
      }
      if (error instanceof WriteError && error.rejected) this.#noteStored(plan);
      throw error;
    }
    this.#noteStored(plan);
    if ((repairs.moves || repairs.floor) && this.#suffix) {
      const id = repairs.moves ? "fixed instance id" : "instance id";
      this.#warn(
        `A spool's backlog came too late for its ${id}, and has the suffix "${this.#suffix}". ` +
          "If its first batch had been stored without a reply, that batch counts twice",
      );
    }
    if (rejected.length) {
      throw new WriteError("The values waited too long for the server", { rejected });
    }
    return size;
  }

  async #post({ runs, records, isLive }: Plan, delivery: Delivery): Promise<number | void> {
    const all = [...runs.values()].filter(({ samples }) => samples.length);
    if (!all.length) return 0;
    const size = all.reduce((size, { stored }) => size + this.#protocol.sizeOf(stored.identity), 0);
    if (size > MAX_REQUEST && records > 1) {
      throw new WriteError("The request is too large", { status: 413 });
    }
    // A repeat that nobody knew of would pass for samples that are out of order.
    const post = (samples: Sample[], kind: RequestKind = isLive ? "live" : "history") =>
      this.#connection().prepare(samples, kind)(
        { signal: delivery.signal, once: true },
        () => this.#takeRequest(),
      );
    // Values must not go without the resource's attributes, of which the server may make labels.
    const backfill = this.#protocol.hasTargetInfo
      ? all.flatMap(({ samples, backfill }) => samples.splice(0, backfill))
      : [];
    if (backfill.length && this.#takeRequest()) {
      await post(backfill, "backfill").catch((error) => {
        if (!endsBackfill(error)) throw error;
      });
    }
    try {
      const inRuns: Sample[] = [];
      for (const { samples } of all) for (const sample of samples) inRuns.push(sample);
      return await post(inRuns);
    } catch (error) {
      // A request that was stored is refused when it comes again, but its last samples are not.
      const several = all.filter(({ samples }) => samples.length > 1);
      const losesNothing = delivery.mayBeStored ||
        several.every(({ stored }) => this.#isTotal(stored.identity));
      if (!isOutOfOrder(error) || !several.length || !losesNothing || !this.#takeRequest()) {
        throw error;
      }
      return await post(all.flatMap((run) => run.hasSuccessor ? [] : run.samples.at(-1)!));
    }
  }

  /** Counts one more request, and says whether it may be made. */
  #takeRequest(): boolean {
    if (!this.#host) return true;
    const { platform, tally } = this.#host;
    if (platform.spareRequests <= -OVERDRAFT) return false;
    platform.spendRequests(1);
    tally.request(false);
    return true;
  }

  #repairsFor(error: unknown, { body, mayBeStored }: Delivery): Repairs {
    const totals = readRecords(body).flat().filter(({ lead }) => lead);
    const safe = Date.now() - SAFE_AGE;
    if (isOutOfBounds(error) && totals.some(({ kind, lead }) => kind === LIVE && lead![0] < safe)) {
      if (this.#floor < Date.now() - MAX_AGE) this.#floor = safe - safe % GRID;
      return { floor: this.#floor };
    }
    // A spool's backlog comes too late for its series if their fixed id has a new owner by now.
    const hasFixedId = ({ identity }: Entry) => {
      const id = parseIdentity(identity)[0][this.#protocol.idKey!];
      return id !== undefined && !RANDOM_ID.test(`${id}`);
    };
    return isOutOfOrder(error) && mayBeStored && totals.length && hasFixedId(totals[0])
      ? { moves: true }
      : {};
  }

  #plan({ body, mayBeStored }: Delivery, { floor = 0, moves }: Repairs): Plan {
    const runs = new Map<string, Run>();
    const lastRuns = new Map<string, Run>();
    const left = new Set<number>();
    let isLive = true;
    let previous: Run | undefined;
    const records = visitEntries(body, (entry, record) => {
      const key = seriesKey(entry);
      let run = previous?.next?.key === key ? previous.next : runs.get(key);
      if (!run) {
        // The server may have any later total of a backlog's series, and would read a reset.
        const isRisky = mayBeStored && mayFall(entry, floor) && !this.#stored.has(key);
        const stored = this.#find(key, entry, moves || isRisky);
        runs.set(key, run = { key, stored, floor, samples: [], backfill: 0, next: undefined });
        if (entry.lead && entry.kind === LIVE) {
          const { identity } = entry;
          const earlier = lastRuns.get(identity);
          if (earlier) earlier.hasSuccessor = run.isSuccessor = true;
          follow(run, entry, earlier?.samples.at(-1) ?? this.#movedUp.get(identity));
          lastRuns.set(identity, run);
        }
      }
      if (previous) previous.next = run;
      previous = run;
      const isPlaced = entry.lead ? placeTotal(run, entry, mayBeStored) : placeValue(run, entry);
      if (!isPlaced) left.add(record + 1);
      isLive &&= entry.kind === LIVE;
    });
    return { runs, lastRuns, left, records, isLive };
  }

  #find(key: string, entry: Entry, moves?: boolean): Stored {
    const stored = this.#stored.get(key);
    if (stored && (!moves || stored.base)) return stored;
    const [given, metric, tags] = parseIdentity(entry.identity);
    const idKey = this.#protocol.idKey!;
    const resource = moves && !metric.origin
      ? { ...given, [idKey]: given[idKey] + (this.#suffix ??= `-${entry.time}`) }
      : given;
    const identity = new Identity(this.#share(resource), this.#share(metric), tags);
    return { identity, base: resource !== given ? entry.lead?.[1] : undefined };
  }

  #share<T>(value: T): T {
    const text = JSON.stringify(value);
    if (!this.#shared.has(text)) this.#shared.set(text, value);
    return this.#shared.get(text) as T;
  }

  #noteStored({ runs, lastRuns }: Plan): void {
    if (this.#floor || this.#movedUp.size) {
      for (const [identity, { samples }] of lastRuns) {
        if (samples.length) this.#movedUp.set(detach(identity), samples.at(-1)!);
      }
    }
    this.#floor = 0;
    for (const [key, { stored, samples }] of runs) {
      const isTotal = this.#isTotal(stored.identity);
      if (isTotal) stored.latest = samples.at(-1) ?? stored.latest;
      // A gauge that had to move goes back to its own id for the next batch, which may be ours.
      if (this.#suffix && !stored.base && !isTotal) this.#stored.delete(key);
      else if (this.#stored.get(key) !== stored) this.#stored.set(detach(key), stored);
    }
  }

  #forget(): void {
    for (const [key, { base }] of this.#stored) if (!base) this.#stored.delete(key);
    this.#shared.clear();
    this.#movedUp.clear();
  }

  #isTotal({ metric }: Identity): boolean {
    return addsUp(metric) && this.#protocol.temporality === "cumulative";
  }
}

/** One sample can cost a whole request, so the writer is asked to send the others without it. */
function explain(error: unknown, delivery: Delivery): unknown {
  const outOfOrder = isOutOfOrder(error);
  // A server that has counted what it rejects has stored the rest.
  if ((!outOfOrder && !isOutOfBounds(error)) || (error as WriteError).rejected) return error;
  const isLive = readRecords(delivery.body).flat().every(({ kind }) => kind === LIVE);
  const hint = !isLive
    ? "The server takes only recent samples, oldest first, unless it has an out-of-order window."
    : outOfOrder
    ? "Check that no other writer has the same instance id."
    : "The values waited too long, or this machine's clock is wrong.";
  const { message, status, body } = error as WriteError;
  // The samples of one export are all as old as each other.
  return new WriteError(`${message} ${hint}`, { status, body, resend: !isLive || outOfOrder });
}
