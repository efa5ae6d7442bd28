import { outOfTime, unanswered } from "../../delivery/attempt.ts";
import type { Outlet } from "../../delivery/outlet.ts";
import { backoff } from "../../delivery/retry.ts";
import { RetryError, WriteError } from "../../destination/write_error.ts";
import type { Series } from "../../instrument/series.ts";
import { READ_GRACE } from "../../instrument/trackers.ts";
import { callQuietly } from "../../util/call_quietly.ts";
import { abortable } from "../../util/timeouts.ts";
import type { Host, Link } from "../driver.ts";
import { Courier } from "./courier.ts";
import type { Cursor } from "./cursor.ts";
import type { Instance } from "./instance.ts";
import { Ledger } from "./ledger.ts";
import type { Connection, Protocol } from "./protocol.ts";
import { Schedule } from "./schedule.ts";

/** Told how an export has ended. */
type Waiter = (failure?: WriteError) => void;

/** An export that is under way. */
interface Running {
  readonly connection: Connection;
  /** Those who asked before it began. */
  readonly waiters: Set<Waiter>;
}

/** Exports that have failed in a row. */
interface Outage {
  readonly attempts: number;
  readonly since: number;
  readonly error: WriteError;
  retryAt: number;
}

/**
 * Pushes a registry's totals to one server. It needs no buffer: a retry is a new export, of all
 * that the server lacks by then. Whatever happens ends in a {@link Exporter.step}.
 */
export class Exporter implements Link, Outlet {
  readonly reader: Ledger;
  readonly #host: Host;
  readonly #connection: () => Connection;
  readonly #schedule: Schedule;
  readonly #courier: Courier;
  /** The points of `write` in each series, until that is collected. */
  readonly #written = new Map<Series, number>();
  #writtenSinceExport = 0;
  #running: Running | undefined;
  /** Those who wait for the next export. */
  readonly #waiters = new Set<Waiter>();
  #outage: Outage | undefined;
  #maxRetryWait = Infinity;

  constructor(protocol: Protocol, instance: Instance, connection: () => Connection, host: Host) {
    this.#host = host;
    this.#connection = connection;
    this.reader = new Ledger(protocol, instance, host, {
      expect: () => this.#expect(),
      changed: (cursor) => this.#count(cursor),
    });
    this.#schedule = new Schedule(host, this.reader);
    this.#courier = new Courier(host, this.reader, protocol.temporality === "delta", connection);
  }

  get outlet(): Outlet {
    return this;
  }

  get isIdle(): boolean {
    return !this.#host.registry.pending && !this.reader.owed && !this.reader.showsLiveSeries;
  }

  get unsent(): number {
    let count = this.#courier.points;
    for (const points of this.#written.values()) count += points;
    for (const { points } of this.reader.changedCursors) count += points;
    return count;
  }

  accept(series: Series): void {
    this.#host.tally.accept();
    this.#written.set(series, (this.#written.get(series) ?? 0) + 1);
    if (++this.#writtenSinceExport === this.#host.settings.triggerSize) this.#expect(0);
  }

  reconfigure(): void {
    this.#schedule.review();
    this.#setTimer();
    if (this.#nextAt() !== undefined) this.#host.platform.join();
  }

  async flush(signal?: AbortSignal): Promise<void> {
    // A beat that is failing or slow holds nothing that the caller has recorded.
    if (this.isIdle && (this.#running || this.#outage)) return;
    let waiter!: Waiter;
    const done = new Promise<WriteError | undefined>((resolve) =>
      this.#waiters.add(waiter = resolve)
    );
    this.step();
    this.#host.platform.begin();
    try {
      const failure = await abortable(done, signal);
      if (failure) throw failure;
    } finally {
      if (this.#waiters.delete(waiter) || this.#running?.waiters.delete(waiter)) this.#setTimer();
    }
  }

  limitRetryWait(ms: number): void {
    this.#maxRetryWait = ms;
    if (ms < Infinity) this.hurry();
  }

  /** Ends the wait for a retry. */
  hurry(): void {
    if (this.#outage) this.#outage.retryAt = 0;
  }

  signOff(): void {
    this.reader.signOff();
  }

  abandon(): void {
    this.#host.registry.collect();
    const error = outOfTime(this.#connection(), this.#outage?.error);
    const waiters = [...this.#end(error), ...this.#takeWaiters()];
    const isLoss = this.reader.owed > 0;
    this.#courier.attach(error, true);
    if (error.count) this.#host.tally.fail(error);
    this.#stop();
    for (const waiter of waiters) waiter(isLoss ? error : undefined);
  }

  /** Stops for good, because another destination takes over. What is due is left in the ledger. */
  retire(): void {
    const moved = new WriteError("The destination was changed", { reason: "closed" });
    const waiters = [...this.#end(moved), ...this.#takeWaiters()];
    this.#courier.dropInDoubt(moved);
    // The next destination counts the same values afresh.
    this.#host.tally.accept(-this.unsent);
    this.#host.platform.wakeAt(undefined, false);
    for (const waiter of waiters) waiter();
  }

  step(): void {
    const { clock, platform } = this.#host;
    if (platform.isRequestBound && this.#courier.isOverdue) {
      this.#outage = undefined;
      this.#failed(unanswered(this.#connection(), "its request was cut off"));
    }
    if (!this.#running && this.#nextAt()! <= clock.now()) this.#start();
    else if (this.#pollAt() <= clock.now()) this.#schedule.poll();
    this.#setTimer();
  }

  #expect(wait?: number): void {
    const { platform } = this.#host;
    const isNew = this.#schedule.expect(wait);
    if (isNew || wait !== undefined || this.#host.registry.hasEnded) this.#setTimer();
    if (isNew) platform.begin();
    else platform.join();
  }

  /** A series that has changed counts as one point, or as the points that `write` added to it. */
  #count(cursor: Cursor): void {
    const written = this.#written.size ? this.#written.get(cursor.series) : undefined;
    if (written) this.#written.delete(cursor.series);
    else if (cursor.points) return;
    else this.#host.tally.accept();
    cursor.addPoints(written ?? 1);
  }

  #nextAt(): number | undefined {
    if (this.#running) return Infinity;
    if (!this.#outage && !this.#waiters.size) return this.#schedule.nextAt;
    const { spacedAt, spacing } = this.reader.timeline;
    return Math.max(this.#outage?.retryAt ?? 0, spacedAt - spacing);
  }

  /** A total that starts again while the server hangs or is down must be seen to have fallen. */
  #pollAt(): number {
    return this.#running || this.#outage ? this.#schedule.pollAt : Infinity;
  }

  #setTimer(): void {
    const isAwaited = this.#waiters.size > 0 || !!this.#running?.waiters.size;
    const nextAt = this.#nextAt();
    this.#host.platform.wakeAt(nextAt && Math.min(nextAt, this.#pollAt()), isAwaited);
  }

  #start(): void {
    const waiters = new Set(this.#takeWaiters());
    const running = { connection: this.#connection(), waiters };
    this.#running = running;
    this.#schedule.began();
    this.#writtenSinceExport = 0;
    const ifCurrent = <T>(use: (outcome: T) => void) => (outcome: T) => {
      if (this.#running !== running) return;
      use(outcome);
      this.step();
    };
    this.#host.platform.waitUntil(
      this.#export(running).then(
        ifCurrent((refusal) => this.#finish(refusal)),
        ifCurrent((error: WriteError) => this.#failed(error)),
      ),
    );
  }

  async #export(running: Running): Promise<WriteError | undefined> {
    const { registry } = this.#host;
    // A flush has just polled.
    if (!running.waiters.size || this.#outage) {
      registry.trackers.pollOnce();
      if (registry.trackers.isReading) await registry.trackers.wait(READ_GRACE);
    }
    await registry.collectInTurns();
    return await this.#courier.export(() => this.#running === running, !!this.#outage);
  }

  #finish(failure: WriteError | undefined): void {
    this.#outage = undefined;
    for (const waiter of this.#end()) waiter(failure);
  }

  #failed(error: WriteError): void {
    const { settings: { retry, onRetry }, clock, tally } = this.#host;
    const isOldToken = this.#running!.connection !== this.#connection();
    const waiters = this.#end(error);
    const now = clock.now();
    const { attempts: earlier = 0, since = now } = this.#outage ?? {};
    const attempts = earlier + 1;
    const asked = Math.min(error.retryAfter ?? 0, this.#maxRetryWait);
    const timeLeft = since + retry.maxTime - now;
    const mayRetry = error.retryable && attempts <= retry.maxRetries && timeLeft > asked;
    if (isOldToken || mayRetry) waiters.forEach((waiter) => this.#waiters.add(waiter));
    if (isOldToken) this.#outage = { attempts: 0, since: now, error, retryAt: 0 };
    else if (mayRetry) {
      const delay = Math.max(
        1,
        asked || Math.min(backoff(retry, attempts), timeLeft, this.#maxRetryWait),
      );
      this.#outage = { attempts, since, error, retryAt: now + delay };
      callQuietly(onRetry, this.#courier.attach(error, false), { attempt: attempts, delay });
    } else {
      const failure = error.retryable ? new RetryError(attempts, error) : error;
      this.#outage = undefined;
      if (asked < retry.maxTime) this.#schedule.pause(asked);
      tally.fail(this.#courier.attach(failure, true));
      // A flush or a close that came during this attempt stays, for an attempt of its own.
      for (const waiter of waiters) waiter(failure);
    }
  }

  /** Ends the export that is under way, early if it met `error`. Returns its waiters. */
  #end(error?: WriteError): Waiter[] {
    const running = this.#running;
    if (!running) return [];
    this.#running = undefined;
    if (error) this.#courier.interrupt(error);
    this.#schedule.ended();
    return [...running.waiters];
  }

  #takeWaiters(): Waiter[] {
    const waiters = [...this.#waiters];
    this.#waiters.clear();
    return waiters;
  }

  #stop(): void {
    this.#outage = undefined;
    if (this.#host.registry.isClosed) {
      this.reader.clear();
      this.#schedule.began();
    }
    this.#setTimer();
  }
}
