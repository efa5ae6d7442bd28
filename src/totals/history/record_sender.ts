import type { Delivery } from "../../destination/destination.ts";
import { WriteError } from "../../destination/write_error.ts";
import { addsUp } from "../../instrument/metric.ts";
import { addTo, countIn, gainSince, type Totals, VALUE } from "../../instrument/totals.ts";
import { MINUTE } from "../../util/durations.ts";
import type { Host } from "../driver.ts";
import { IDLE_TIME } from "../push/cursor.ts";
import { type Connection, isOutOfBounds, isOutOfOrder, type Protocol } from "../push/protocol.ts";
import { Identity, type Sample } from "../sample.ts";
import { type Entry, LIVE, parseIdentity, readRecords, visitEntries } from "./record.ts";

/** Prometheus and VictoriaMetrics refuse a request that unpacks to over 32 MiB. */
const MAX_REQUEST = 16 << 20;
/** How many series are remembered. One that is forgotten only has its latest sample sent again. */
const CAPACITY = 50_000;
/** A total that is too old for the server is moved up to this age. Prometheus takes about an hour. */
const SAFE_AGE = 30 * MINUTE;
/** How far repairs may overdraw a platform's spare requests, for the parts that a search has left. */
const OVERDRAFT = 10;
const RANDOM_ID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

/** Where the server has a series, and for a total its latest sample there. */
interface Stored {
  readonly identity: Identity;
  /** For a total that has moved to another id, what the old id has of it. */
  readonly base?: Totals;
  latest?: Sample;
}

/** The samples of one series in one request, oldest first. */
interface Run {
  readonly key: string;
  readonly stored: Stored;
  /** The run of the entry that last followed one of its own. Series mostly come in the same order. */
  next?: Run;
  readonly samples: Sample[];
}

/** One way to send a batch. */
interface Plan {
  readonly runs: Map<string, Run>;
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
      throw explain(error, readRecords(delivery.body).flat().every(({ kind }) => kind === LIVE));
    }
  }

  async #deliver(delivery: Delivery, repairs: Repairs): Promise<number | void> {
    const plan = this.#plan(delivery.body, repairs);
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
    if (repairs.moves && this.#suffix) {
      this.#warn(
        `A spool's backlog came too late for its fixed instance id, and has the suffix "${this.#suffix}". ` +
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
    const kind = isLive ? "live" : "history";
    // A repeat that nobody knew of would pass for samples that are out of order.
    const post = (samples: Sample[]) =>
      this.#connection().prepare(samples, kind)(
        { signal: delivery.signal, once: true },
        () => this.#takeRequest(),
      );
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
      return await post(all.map(({ samples }) => samples[samples.length - 1]));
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
    const floor = Date.now() - SAFE_AGE;
    if (
      isOutOfBounds(error) && totals.some(({ kind, lead }) => kind === LIVE && lead![0] < floor)
    ) {
      return { floor };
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

  #plan(body: Uint8Array, { floor = 0, moves }: Repairs): Plan {
    const runs = new Map<string, Run>();
    const left = new Set<number>();
    let isLive = true;
    let previous: Run | undefined;
    const records = visitEntries(body, (entry, record) => {
      // A total that starts again is another series, which happens to have the same labels.
      const key = entry.lead ? `${entry.start}${entry.identity}` : entry.identity;
      let run = previous?.next?.key === key ? previous.next : runs.get(key);
      if (!run) {
        runs.set(
          key,
          run = { key, stored: this.#find(key, entry, moves), samples: [], next: undefined },
        );
      }
      if (previous) previous.next = run;
      previous = run;
      const isPlaced = entry.lead ? placeTotal(run, entry, floor) : placeValue(run, entry, floor);
      if (!isPlaced) left.add(record + 1);
      isLive &&= entry.kind === LIVE;
    });
    return { runs, left, records, isLive };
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

  #noteStored({ runs }: Plan): void {
    for (const [key, { stored, samples }] of runs) {
      const isTotal = this.#isTotal(stored.identity);
      if (isTotal) stored.latest = samples.at(-1) ?? stored.latest;
      // A gauge that had to move goes back to its own id for the next batch, which may be ours.
      if (this.#suffix && !stored.base && !isTotal) this.#stored.delete(key);
      else if (this.#stored.get(key) !== stored) {
        // The key is a slice of its batch, and would keep all of that in memory.
        this.#stored.set(JSON.parse(JSON.stringify(key)), stored);
      }
    }
  }

  #forget(): void {
    for (const [key, { base }] of this.#stored) if (!base) this.#stored.delete(key);
    this.#shared.clear();
  }

  #isTotal({ metric }: Identity): boolean {
    return addsUp(metric) && this.#protocol.temporality === "cumulative";
  }
}

/** Adds a running total to its run, no earlier than `floor` if it is live. Says if it could. */
function placeTotal(
  { stored: { identity, base, latest }, samples }: Run,
  entry: Entry,
  floor: number,
): boolean {
  if (entry.kind !== LIVE && entry.time < floor) return false;
  const previous = () => samples.at(-1) ?? latest;
  const add = (wanted: number, totals: Totals | undefined, exemplars?: Sample["exemplars"]) => {
    const time = Math.max(wanted, floor, (previous()?.time ?? 0) + 1);
    samples.push({ identity, time, start: Math.min(entry.start, time), totals, exemplars });
  };
  const [since, before] = entry.lead!;
  const totals = entry.totals && gainSince(base, entry.totals);
  const last = previous();
  // A later total has arrived, which includes this one. After it, this would be a fall.
  if (totals && last?.totals && amountOf(totals) < amountOf(last.totals)) return true;
  const lead = gainSince(base, before);
  for (const time of entry.backfill ?? []) {
    if (time > Math.max(floor, last?.time ?? 0)) add(time, lead);
  }
  if (since && (!last || since > last.time + IDLE_TIME)) add(since, lead);
  // Values of one millisecond make one sample.
  else if (totals && samples.length && entry.time <= last!.time) {
    samples[samples.length - 1] = { ...last!, totals };
    return true;
  }
  add(entry.time, totals, entry.exemplars);
  return true;
}

/** Adds a gauge's value or a delta to its run. Says if it could. */
function placeValue({ stored: { identity }, samples }: Run, entry: Entry, floor: number): boolean {
  const { time, start, totals, exemplars } = entry;
  const last = samples.at(-1);
  if (identity.metric.origin === "sample" && time >= floor && time <= last?.time!) {
    return insert(samples, { identity, time, start, totals });
  }
  if (addsUp(identity.metric) && time === last?.time) {
    samples[samples.length - 1] = { ...last, totals: addTo([...last.totals!], totals!) };
    return true;
  }
  if (time < floor || (!addsUp(identity.metric) && time <= last?.time!)) return false;
  samples.push({ identity, time, start, totals, exemplars });
  return true;
}

/** An export need not be in order, and may say a sample twice. Says if its time has no other value. */
function insert(samples: Sample[], sample: Sample): boolean {
  let at = 0;
  for (let end = samples.length; at < end;) {
    const middle = (at + end) >> 1;
    if (samples[middle].time < sample.time) at = middle + 1;
    else end = middle;
  }
  if (samples[at]?.time === sample.time) {
    return Object.is(samples[at].totals?.[VALUE], sample.totals?.[VALUE]);
  }
  samples.splice(at, 0, sample);
  return true;
}

function amountOf(totals: Totals): number {
  return totals.length > 1 ? countIn(totals) : totals[VALUE];
}

/** One sample can cost a whole request, so the writer is asked to send the others without it. */
function explain(error: unknown, isLive: boolean): unknown {
  const outOfOrder = isOutOfOrder(error);
  // A server that has counted what it rejects has stored the rest.
  if ((!outOfOrder && !isOutOfBounds(error)) || (error as WriteError).rejected) return error;
  const hint = !isLive
    ? "The server takes only recent samples, oldest first, unless it has an out-of-order window."
    : outOfOrder
    ? "Check that no other writer has the same instance id."
    : "The values waited too long, or this machine's clock is wrong.";
  const { message, status, body } = error as WriteError;
  // The samples of one export are all as old as each other.
  return new WriteError(`${message} ${hint}`, { status, body, resend: !isLive || outOfOrder });
}
