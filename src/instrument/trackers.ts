import { after } from "../util/timeouts.ts";

/** How long an async callback may take, in ms. */
export const READ_LIMIT = 5000;
/** How long an export or a scrape waits for one before it goes on without it, in ms. */
export const READ_GRACE = 100;

/** A callback that is read at each poll. */
export interface Tracker {
  /** The metrics that it is for. */
  readonly names: readonly string[];
  read(): unknown;
  /** Given what `read` returned or resolved with. */
  take(reading: unknown): void;
  /** Told why there is no reading. */
  fail(cause: unknown): void;
}

/** An async callback that has not yet answered. */
interface Reading {
  readonly startedAt: number;
  /** Settles when it answers, or at `end`. */
  readonly done: Promise<void>;
  end(): void;
}

/** The callbacks of a registry's tracked series. */
export class Trackers {
  readonly #trackers = new Set<Tracker>();
  readonly #readings = new Map<Tracker, Reading>();
  #isPolling = false;
  #hasJustPolled = false;
  #polledAt = 0;

  get size(): number {
    return this.#trackers.size;
  }

  /** Whether an async callback is yet to answer. */
  get isReading(): boolean {
    return this.#readings.size > 0;
  }

  /** How long it is since they were all read, in ms. */
  get unreadFor(): number {
    return Math.abs(Date.now() - this.#polledAt);
  }

  add(tracker: Tracker): void {
    this.#trackers.add(tracker);
  }

  /** Stops a tracker, and ignores any answer that it still owes. */
  delete(tracker: Tracker): void {
    this.#trackers.delete(tracker);
    this.#readings.get(tracker)?.end();
    this.#readings.delete(tracker);
  }

  /** Stops them all. The answers that they owe still count. */
  clear(): void {
    this.#trackers.clear();
  }

  /** Reads each callback, or those for `name`. One that is still busy is left to finish. */
  poll(name?: string): void {
    // A callback may itself ask for a flush.
    if (this.#isPolling) return;
    this.#isPolling = true;
    if (name === undefined) this.#polledAt = Date.now();
    this.#giveUpOn(({ startedAt }) => Math.abs(Date.now() - startedAt) >= READ_LIMIT);
    for (const tracker of [...this.#trackers]) {
      if ((name === undefined || tracker.names.includes(name)) && !this.#readings.has(tracker)) {
        this.#read(tracker);
      }
    }
    this.#isPolling = false;
  }

  /** Polls once for all the destinations that ask together: a callback may measure since its last call. */
  pollOnce(): void {
    if (this.#hasJustPolled) return;
    this.#hasJustPolled = true;
    Promise.resolve().then(() => this.#hasJustPolled = false);
    this.poll();
  }

  /** Waits up to `ms` for the async callbacks to answer. */
  async wait(ms: number): Promise<void> {
    let timer;
    await Promise.race([
      Promise.all([...this.#readings.values()].map(({ done }) => done)),
      new Promise<void>((resolve) => timer = after(ms, resolve)),
    ]);
    clearTimeout(timer);
  }

  /** As `wait`, and then reports those that have not answered. */
  async finish(ms: number): Promise<void> {
    const awaited = new Set(this.#readings.values());
    await this.wait(ms);
    this.#giveUpOn((reading) => awaited.has(reading));
  }

  /** Reports the async callbacks that have not answered, and waits for them no more. */
  giveUp(): void {
    this.#giveUpOn(() => true);
  }

  #read(tracker: Tracker): void {
    try {
      const result = tracker.read() as PromiseLike<unknown> | undefined;
      if (!result?.then) return tracker.take(result);
      const ifAwaited = (use: (outcome: unknown) => void) => (outcome: unknown) => {
        if (this.#readings.get(tracker) === reading && this.#readings.delete(tracker)) use(outcome);
      };
      let end!: () => void;
      const done = new Promise<void>((resolve) => end = resolve);
      const reading: Reading = { startedAt: Date.now(), done, end };
      Promise.resolve(result).then(ifAwaited(tracker.take), ifAwaited(tracker.fail)).then(end);
      this.#readings.set(tracker, reading);
    } catch (error) {
      tracker.fail(error);
    }
  }

  #giveUpOn(isLate: (reading: Reading) => boolean): void {
    for (const [tracker, reading] of this.#readings) {
      if (!isLate(reading)) continue;
      this.#readings.delete(tracker);
      reading.end();
      tracker.fail(new Error(`its callback did not answer in time (${READ_LIMIT} ms at most)`));
    }
  }
}
