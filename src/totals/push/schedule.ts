import type { Host } from "../driver.ts";
import type { Ledger } from "./ledger.ts";

/** A `Metrics` shows up this soon after its first value, and an ended series goes this soon, in ms. */
const SOON = 1000;
/** A request holds a process open, so one export does not follow on the heels of another. */
const MIN_PAUSE = 100;

/** When an exporter's next export is due. Times are the host's clock's. */
export class Schedule {
  readonly #host: Host;
  readonly #ledger: Ledger;
  /** When the changes so far must go, if there are any. */
  #dueAt: number | undefined;
  #notBefore = 0;
  #polledAt = 0;
  #isFirst = true;

  constructor(host: Host, ledger: Ledger) {
    this.#host = host;
    this.#ledger = ledger;
  }

  /** Nothing, if no export is needed. */
  get nextAt(): number | undefined {
    const times = [this.#dueAt, this.#ledger.beatAt].filter((time) => time !== undefined);
    const notBefore = Math.max(this.#notBefore, this.#ledger.timeline.spacedAt);
    return times.length ? Math.max(Math.min(...times), notBefore) : undefined;
  }

  /** When the callbacks are next to be read, for as long as no export can begin and read them. */
  get pollAt(): number {
    const { registry, platform } = this.#host;
    if (!registry.trackers.size || platform.isRequestBound) return Infinity;
    return this.#polledAt + this.#pollInterval;
  }

  get #pollInterval(): number {
    return Math.max(this.#ledger.timeline.interval, MIN_PAUSE);
  }

  /** Makes sure of an export within the interval, or `wait` if less. Says if none was coming. */
  expect(wait = Infinity): boolean {
    const { settings: { flushInterval, jitter }, platform, registry, clock } = this.#host;
    const isSoon = registry.hasEnded || (this.#isFirst && flushInterval === undefined);
    if (isSoon) wait = Math.min(wait, SOON);
    const isNew = this.#dueAt === undefined;
    if (!isNew && wait === Infinity) return false;
    const usual = Math.min(
      this.#ledger.timeline.interval + (jitter && jitter * Math.random()),
      platform.maxWait,
    );
    this.#dueAt = Math.min(this.#dueAt ?? Infinity, clock.now() + Math.min(wait, usual));
    return isNew;
  }

  /** Says that the interval may have become shorter. */
  review(): void {
    if (this.#dueAt !== undefined) this.expect(this.#ledger.timeline.interval);
  }

  /** Holds back the next export for `ms`. */
  pause(ms: number): void {
    this.#notBefore = Math.max(this.#notBefore, this.#host.clock.now() + ms);
  }

  /** Says that an export has begun, which takes every change so far. */
  began(): void {
    this.#isFirst = false;
    this.#dueAt = undefined;
    this.#polledAt = this.#host.clock.now();
  }

  /** Reads the callbacks, unless another destination does, which would miss this reading. */
  poll(): void {
    const { registry: { trackers, isShared }, clock } = this.#host;
    this.#polledAt = clock.now();
    if (!isShared || trackers.unreadFor > 1.5 * this.#pollInterval) trackers.pollOnce();
  }

  /** Says that an export has ended. */
  ended(): void {
    const { platform, registry } = this.#host;
    if (platform.isRequestBound) return;
    this.pause(MIN_PAUSE);
    if (registry.trackers.size || registry.pending) this.expect();
  }
}
