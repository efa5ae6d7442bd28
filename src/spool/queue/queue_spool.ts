import type { Batch } from "../../delivery/batch.ts";
import { halve } from "../../delivery/rejection.ts";
import type { OpenSpool, Spool, SpoolContext, SpoolDriver } from "../../delivery/spool.ts";
import { codecOf } from "../../destination/destination.ts";
import type { WriteError } from "../../destination/write_error.ts";
import { Bytes } from "../../format/bytes/bytes.ts";
import { checkOption } from "../../util/check_option.ts";
import { waitOutRefusal } from "../refusal.ts";
import { spoolError } from "../spool_error.ts";
import { fingerprint, storeBatch, storedSize } from "../stored_batch.ts";

/** A message holds 128 000 bytes, Cloudflare's own among them. */
const MAX_MESSAGE = 120_000;

/** The part of a Cloudflare Queue's producer binding that a spool uses. */
export interface QueueBinding {
  /** Puts one message in the queue. */
  // deno-lint-ignore no-explicit-any
  send(body: any, options: { contentType: "bytes" }): Promise<unknown>;
}

/**
 * Hands a Cloudflare Queue the batches that cannot be delivered before `waitUntil` ends. The
 * queue's consumer passes them to `drainQueue`. While the database is healthy, it is not used.
 *
 * @example
 * ```ts
 * import { writerFromEnv } from "@tallywire/tallywire";
 * import { type QueueBinding, queueSpool } from "@tallywire/tallywire/cloudflare";
 *
 * const writer = (env: { METRICS: QueueBinding }) =>
 *   writerFromEnv(env, { spool: queueSpool(env.METRICS) });
 * ```
 */
export function queueSpool(binding: QueueBinding): Spool {
  checkOption(typeof binding?.send === "function", "binding", "a Queue's producer binding");
  const open = (context: SpoolContext) => new QueueProducer(binding, context);
  return { name: "the queue", waitShare: 1, open } satisfies SpoolDriver as Spool;
}

class QueueProducer implements OpenSpool {
  readonly #binding: QueueBinding;
  readonly #context: SpoolContext;
  readonly #sending = new Set<Batch>();
  #count = 0;

  constructor(binding: QueueBinding, context: SpoolContext) {
    this.#binding = binding;
    this.#context = context;
  }

  /** The writer never hears of these again. */
  get count(): number {
    return this.#count;
  }

  get isBusy(): boolean {
    return this.#sending.size > 0;
  }

  update(): void {}

  hasEarlier(): boolean {
    return false;
  }

  isSettled(end: number): boolean {
    return [...this.#sending].every((batch) => batch.sequence >= end);
  }

  waitsOut(error: WriteError): boolean {
    return waitOutRefusal(error, this.#context);
  }

  rescue(error: WriteError, given: Batch[]): void {
    if (!given.length) return;
    const { buffer, settings, accounts } = this.#context;
    const { totals } = codecOf(settings.destination.format);
    if (totals) buffer.release();
    // What waits behind them would fare no better, and travels more cheaply now.
    const behind = given.flatMap((batch) => {
      const waiting = [...buffer.queueOf(batch.target).waiting];
      for (const other of waiting) buffer.remove(other);
      return waiting;
    });
    const batches = [...given, ...behind];
    const isLost = (batch: Batch) =>
      batch.codec !== codecOf(settings.destination.format) ||
      (batch.attempts.mayBeStored && !settings.retry.unacknowledged);
    const [lost, kept] = [batches.filter(isLost), batches.filter((batch) => !isLost(batch))];
    for (const batch of kept) this.#count += batch.count;
    for (const batch of join(kept).flatMap(toMessages)) this.#send(batch);
    // The writer's totals include what has just left, which will now be counted elsewhere.
    totals?.restart();
    accounts.failBatches(error, lost);
  }

  close(): void {}

  #send(batch: Batch): void {
    const { accounts, changed, settings } = this.#context;
    const out = new Bytes(storedSize(batch));
    storeBatch(out, batch, fingerprint(settings.destination));
    const body = out.subarray().slice();
    const send = async () => await this.#binding.send(body, { contentType: "bytes" });
    this.#sending.add(batch);
    settings.platform.waitUntil(
      send().catch((cause) => {
        this.#count -= batch.count;
        const what = "Cannot reach the database, nor put the points in the queue";
        accounts.failBatches(spoolError(what, cause), [batch]);
      }).finally(() => {
        this.#sending.delete(batch);
        changed();
      }),
    );
  }
}

/** Joins the batches of each target, but for those with totals that must stay as they are. */
function join(batches: Batch[]): Batch[] {
  const joined: Batch[] = [];
  const isFixed = (batch: Batch) => !!batch.codec.totals && batch.attempts.mayBeStored;
  for (const batch of batches) {
    const last = joined.at(-1);
    const canJoin = last && !isFixed(last) && !isFixed(batch) &&
      last.target.database === batch.target.database &&
      last.target.namespace === batch.target.namespace;
    if (canJoin) last.append(batch);
    else joined.push(batch.part(batch.indexes()));
  }
  return joined;
}

/** Cuts a batch into parts that each stand alone and fit in a message, as far as it can be cut. */
function toMessages(batch: Batch): Batch[] {
  const fits = (part: Batch) => part.count < 2 || storedSize(part) <= MAX_MESSAGE;
  // A new instance id can make it larger.
  const message = fits(batch) && standalone(batch);
  if (message && fits(message)) return [message];
  return (bySeries(batch) ?? halve(batch)).flatMap(toMessages);
}

/**
 * Messages arrive in any order, and a running total's samples cannot. So each message starts series
 * of its own, from zero. A batch that the server may have stored must stay as it is, so as not to
 * count twice, and can: it is the last of its series.
 */
function standalone(batch: Batch): Batch {
  const { totals } = batch.codec;
  if (!totals || batch.attempts.mayBeStored) return batch;
  const move = totals.fork();
  const moved = batch.part([]);
  batch.places.forEach((place, i) => moved.add(move(batch.record(i)), place, ...batch.times));
  return moved;
}

/** Halves that have no series in common, and so can arrive in either order. */
function bySeries(batch: Batch): Batch[] | undefined {
  const { totals } = batch.codec;
  if (!totals) return undefined;
  const keys = batch.indexes().map((i) => totals.seriesOf(batch.record(i)));
  const series = [...new Set(keys)];
  if (series.length < 2) return undefined;
  const first = new Set(series.slice(0, series.length >> 1));
  return [true, false].map((side) =>
    batch.part(batch.indexes().filter((i) => first.has(keys[i]) === side))
  );
}
