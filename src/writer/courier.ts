import { codecOf, DEFAULT_TIMEOUT, type Destination } from "../destination/destination.ts";
import { RetryError, WriteError } from "../destination/write_error.ts";
import type { Alarm } from "./alarm.ts";
import type { Backlog } from "./backlog.ts";
import type { Batch } from "./batch.ts";
import { deliver, unanswered } from "./deliver.ts";
import type { Lane } from "./lane.ts";
import { blame, type Ledger } from "./ledger.ts";
import type { Settings } from "./options.ts";
import { isInWindow, recode } from "./recode.ts";
import { backoff, retryPolicy } from "./retry.ts";

/** Requests beyond `concurrency`, for databases with none, so that one that hangs holds up no other. */
const SPARE_REQUESTS = 4;

/** A request in flight. */
interface Attempt {
  controller: AbortController;
  /** When its timeout should long have ended it. */
  overdue: number;
}

/** Carries released batches to the destination, and decides what each outcome means for them. */
export class Courier {
  destination!: Destination;
  settings!: Settings;
  /** The longest wait before a retry, which is short while the writer closes. */
  patience = Infinity;
  readonly #backlog: Backlog;
  readonly #ledger: Ledger;
  readonly #alarm: Alarm;
  readonly #changed: () => void;
  readonly #attempts = new Map<Batch, Attempt>();

  constructor(backlog: Backlog, ledger: Ledger, alarm: Alarm, changed: () => void) {
    this.#backlog = backlog;
    this.#ledger = ledger;
    this.#alarm = alarm;
    this.#changed = changed;
  }

  /** Sends whatever may go now, and returns when the next batch may. */
  dispatch(now: number): number {
    for (const [batch, { overdue }] of this.#attempts) {
      // On Workers a request that runs out of time takes its fetches with it, and they never settle.
      if (!this.#alarm.waitUntil || now <= overdue) continue;
      batch.since = now;
      this.#settle(batch, unanswered(this.destination, "its request was cut off"));
    }
    const { concurrency } = this.settings;
    const { lanes } = this.#backlog;
    let wake = Infinity;
    for (const lane of [...lanes.values()]) {
      while (this.#attempts.size + 1 <= concurrency + (lane.sending.size ? 0 : SPARE_REQUESTS)) {
        const [batch, at = 0] = lane.next(now, concurrency < 2) ?? [];
        if (!batch || batch.round >= this.#backlog.round) break;
        if (at > now) {
          wake = Math.min(wake, at);
          break;
        }
        lane.queue.splice(lane.queue.indexOf(batch), 1);
        // The lanes take turns.
        lanes.delete(lane.key);
        lanes.set(lane.key, lane);
        if (this.#prepare(lane, batch, now)) this.#send(lane, batch, now);
      }
    }
    return wake;
  }

  /** Gives up everything, cancelling what is in flight. */
  abandon(): void {
    const lanes = [...this.#backlog.lanes.values()];
    const batches = lanes.flatMap((lane) => [...lane.sending, ...lane.queue.splice(0)]);
    const attempts = [...this.#attempts.values()];
    this.#attempts.clear();
    for (const lane of lanes) lane.sending.clear();
    // In a Worker, aborting another request's controller throws.
    for (const { controller } of attempts) this.#ledger.notify(() => controller.abort());
    const cause = lanes.find((lane) => lane.lastError)?.lastError;
    const message = `Ran out of time while closing. ${
      cause?.message ?? `No answer from ${this.destination.name}`
    }`;
    this.#fail(new WriteError(message, { reason: "closed", cause }), batches);
  }

  /** Whether the batch can go as it is. If not, what is to go in its place is queued. */
  #prepare(lane: Lane, batch: Batch, now: number): boolean {
    const codec = codecOf(this.destination.format);

    // Points age even while they are recoded, so what has just passed is not checked again.
    if (batch.codec !== codec || (batch.recodedAt !== now && !isInWindow(batch))) {
      const [kept, error] = recode(batch, codec);
      this.#backlog.tally(batch, -1);
      this.#backlog.tally(kept, 1);
      kept.recodedAt = now;
      if (kept.count) lane.requeue(kept);
      if (error) this.#ledger.fail(error, batch.round);
      return false;
    }
    const fits = batch.count <= this.settings.batchSize && batch.size <= this.#backlog.maxSize;
    if (fits || batch.count < 2) return true;
    lane.requeue(...halve(batch));
    return false;
  }

  #send(lane: Lane, batch: Batch, now: number): void {
    const { destination } = this;
    const { timeout = DEFAULT_TIMEOUT } = destination;
    const { stats } = this.#ledger;
    const attempt = { controller: new AbortController(), overdue: now + timeout + 2000 };
    this.#attempts.set(batch, attempt);
    lane.sending.add(batch);
    batch.since = Math.min(batch.since, now);
    stats.requests++;
    if (batch.attempts++) stats.retries++;
    this.#alarm.cover(
      deliver(destination, batch, attempt.controller, timeout).then((result) => {
        if (this.#attempts.get(batch) !== attempt) return;
        this.#settle(batch, result, destination !== this.destination);
        this.#changed();
      }),
    );
  }

  /** Ends an attempt, with the bytes it took or its error. */
  #settle(batch: Batch, result: number | WriteError, outdated?: boolean): void {
    const lane = batch.target as Lane;
    const { stats } = this.#ledger;
    this.#attempts.delete(batch);
    lane.sending.delete(batch);
    const failed = typeof result !== "number";
    // What the old destination refused, perhaps for its old token, the new one may well take.
    if (failed && outdated && !result.unacknowledged && !result.rejected) {
      return lane.requeue(batch);
    }
    if (failed && result.retryable) return this.#retry(lane, batch, result);

    lane.recover();
    if (failed && result.status === 413 && batch.count > 1) {
      batch.attempts--;
      const halves = halve(batch);
      this.#backlog.fit = Math.min(this.#backlog.fit, Math.max(halves[0].size, halves[1].size));
      return lane.requeue(...halves);
    }
    if (!failed) stats.bytesSent += result;
    const error = failed ? blame(result, [batch]) : undefined;
    const count = batch.count - (error?.count ?? 0);
    this.#backlog.tally(batch, -1);
    stats.written += count;
    if (error) this.#ledger.fail(error, batch.round);
    if (count) this.#ledger.notify(this.settings.onSuccess, { count });
  }

  #retry(lane: Lane, batch: Batch, error: WriteError): void {
    const policy = retryPolicy(this.settings.retry, !!this.#alarm.waitUntil);
    const now = this.#alarm.now();
    const asked = Math.min(error.retryAfter ?? 0, this.patience);
    lane.failures++;
    lane.lastError = error;
    if (asked < policy.maxTime) lane.askedUntil = Math.max(lane.askedUntil, now + asked);

    // The probe speaks for the batches behind it: their time runs too, and ends with it.
    for (const waiting of lane.queue) waiting.since = Math.min(waiting.since, now);
    const timeLeft = (waiting: Batch) => waiting.since + policy.maxTime - now;
    const expired = lane.queue.filter((waiting) => timeLeft(waiting) <= asked);
    lane.queue = lane.queue.filter((waiting) => timeLeft(waiting) > asked);

    blame(error, [batch]);
    const once = error.unacknowledged && !policy.unacknowledged;
    const spent = batch.attempts > policy.maxRetries || timeLeft(batch) <= asked;
    const wait = backoff(policy, once ? lane.failures - 1 : batch.attempts);
    const delay = Math.max(1, asked || Math.min(wait, timeLeft(batch), this.patience));
    if (!spent) lane.backoffUntil = Math.max(lane.backoffUntil, now + delay);
    if (once || spent) this.#fail(once ? error : new RetryError(batch.attempts, error), [batch]);
    else {
      batch.retryAt = now + delay;
      lane.requeue(batch);
      this.#ledger.notify(this.settings.onRetry, error, { attempt: batch.attempts, delay });
    }
    for (const waiting of expired) this.#fail(new RetryError(waiting.attempts, error), [waiting]);
  }

  #fail(error: WriteError, batches: Batch[]): void {
    if (!batches.length) return;
    for (const batch of batches) this.#backlog.tally(batch, -1);
    const round = batches.reduce((least, batch) => Math.min(least, batch.round), Infinity);
    this.#ledger.fail(blame(error, batches), round);
  }
}

function halve(batch: Batch): Batch[] {
  const middle = batch.count + 1 >> 1;
  return [batch.slice(0, middle), batch.slice(middle, batch.count)];
}
