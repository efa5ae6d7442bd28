import { WriteError } from "../destination/write_error.ts";
import type { Codec } from "../format/format.ts";
import type { InvalidPointError } from "../point/invalid_point_error.ts";
import { Batch, type Target } from "./batch.ts";
import type { Settings } from "./options.ts";
import { Warner } from "./warner.ts";

/** What has become of a writer's points. Always `accepted = written + failed + buffered`. */
export interface WriterStats {
  /** Points taken into the buffer. */
  accepted: number;
  /** Accepted points that the destination acknowledged. */
  written: number;
  /** Accepted points that were given up, and reported. */
  failed: number;
  /** Accepted points that are queued, in flight or awaiting a retry. */
  buffered: number;
  /** Points not taken, and reported: invalid, or the buffer was full, or the writer closed. */
  refused: number;
  /** Points left out by `sample`. */
  sampledOut: number;
  /** Requests that repeated a failed one. */
  retries: number;
  /** Requests started, retries included. */
  requests: number;
  /** Body bytes of the acknowledged requests, after gzip. */
  bytesSent: number;
}

/** Someone who waits for the points up to a round, and the first failure among those. */
export interface Watcher {
  round: number;
  error?: WriteError;
}

/** Counts what becomes of points, and tells the user's callbacks. */
export class Ledger {
  readonly stats: WriterStats = {
    accepted: 0,
    written: 0,
    failed: 0,
    buffered: 0,
    refused: 0,
    sampledOut: 0,
    retries: 0,
    requests: 0,
    bytesSent: 0,
  };
  readonly watchers: Set<Watcher> = new Set();
  readonly warner: Warner = new Warner();
  settings!: Settings;
  /** Points that overflowed, gathered so that a flood costs an error per thousand, not each. */
  #spills: Batch[] = [];
  #reporting = false;

  /** Calls the user's code, where a throw or a rejection changes nothing. */
  notify<Args extends unknown[]>(
    callback: ((...args: Args) => unknown) | undefined,
    ...args: Args
  ): void {
    try {
      Promise.resolve(callback?.(...args)).catch(() => {});
    } catch {
      // There is nobody left to tell.
    }
  }

  /** Records points that were not taken. */
  refuse(error: WriteError | InvalidPointError): void {
    this.stats.refused += error.count;
    this.report(error);
  }

  /** Records accepted points that were given up. `error` has been through {@link blame}. */
  fail(error: WriteError, round: number): void {
    this.stats.failed += error.count;
    this.report(error, round);
  }

  /** Records a point that overflowed: a new one, or with its `round` one that had been accepted. */
  spill(target: Target, codec: Codec, point: Uint8Array, round = Infinity): void {
    this.stats[round < Infinity ? "failed" : "refused"]++;
    let batch = this.#spills.at(-1);
    if (!batch || batch.target !== target || batch.codec !== codec) {
      this.#spills.push(batch = new Batch(target, codec));
    }
    batch.add(point, 0);
    batch.round = Math.min(batch.round, round);
    // An `onError` that writes its points again would otherwise spin for as long as there is no room.
    if (this.#reporting) this.reportSpills();
  }

  get spilled(): boolean {
    return this.#spills.length > 0;
  }

  /** Whether enough has spilled that it should be reported without waiting for the next tick. */
  get brimming(): boolean {
    return this.#spills.length > 1 || this.#spills[0]?.size > 65_536;
  }

  reportSpills(): void {
    for (const batch of this.#spills.splice(0)) {
      const message = "The buffer is full: raise maxBufferSize or maxBufferBytes, or use writeAll";
      this.report(blame(new WriteError(message, { reason: "overflow" }), [batch]), batch.round);
    }
  }

  /** Tells `onError`, and those who wait for that round, without counting anything. */
  report(error: WriteError | InvalidPointError, round = Infinity): void {
    for (const watcher of this.watchers) {
      if (round <= watcher.round && round < Infinity) watcher.error ??= error as WriteError;
    }
    const { onError } = this.settings;
    if (!onError || this.#reporting) return this.warner.warn(error);
    this.#reporting = true;
    this.notify(onError, error);
    this.#reporting = false;
  }
}

/** Gives an error the points it is about. They are decoded only if someone asks for them. */
export function blame(error: WriteError, batches: Batch[]): WriteError {
  const { rejected } = error;
  const lines = Array.isArray(rejected) ? new Set(rejected) : undefined;
  const count = batches.reduce((total, batch) => total + batch.count, 0);
  error.count = Math.min(count, lines?.size ?? rejected as number ?? count);
  return Object.defineProperty(error, "data", {
    configurable: true,
    get: () =>
      batches.flatMap((batch) => batch.decode()).filter((_, i) => lines?.has(i + 1) ?? true),
  });
}
