import { attempt, OVERDUE } from "../../delivery/attempt.ts";
import { DEFAULT_TIMEOUT } from "../../destination/destination.ts";
import { ABOUT_CONTENT, detailsOf, WriteError } from "../../destination/write_error.ts";
import { toPoint } from "../../instrument/totals.ts";
import { callQuietly } from "../../util/call_quietly.ts";
import { MINUTE } from "../../util/durations.ts";
import { pacer } from "../../util/pacer.ts";
import type { Host } from "../driver.ts";
import type { Cursor, Update } from "./cursor.ts";
import type { Ledger } from "./ledger.ts";
import { type Parcel, samplesOf } from "./parcel.ts";
import {
  type Connection,
  endsBackfill,
  isOutOfBounds,
  isOutOfOrder,
  type Request,
} from "./protocol.ts";

/** The most extra requests in a minute to find refused series. */
const MAX_SEARCH = 32;
/** Encoding and compressing a larger request would hold up the event loop. */
const MAX_REQUEST = 1 << 20;

/** A parcel, and its request once that has been made. */
interface Part extends Parcel {
  sent?: { connection: Connection; request: Request };
  mayBeStored?: boolean;
}

/** A request that is on its way. */
interface Flight {
  readonly controller: AbortController;
  readonly overdueAt: number;
}

/** Sends a ledger's parcels, one at a time, and decides what each answer means for them. */
export class Courier {
  readonly #host: Host;
  readonly #ledger: Ledger;
  readonly #isDelta: boolean;
  readonly #connection: () => Connection;
  /** What is left of the present parcel. Between exports, a delta that is still in doubt. */
  #parts: Part[] = [];
  #flight: Flight | undefined;
  /** About the most bytes in a request. A 413 lowers it. */
  #serverLimit = MAX_REQUEST;
  #search = { left: 0, renewAt: 0 };

  constructor(host: Host, ledger: Ledger, isDelta: boolean, connection: () => Connection) {
    this.#host = host;
    this.#ledger = ledger;
    this.#isDelta = isDelta;
    this.#connection = connection;
  }

  /** The accepted points that it has in hand. */
  get points(): number {
    return pointsIn(this.#parts.flatMap(({ updates }) => updates));
  }

  /** Whether a request has outlived its timeout, because its isolate's request was cut off. */
  get isOverdue(): boolean {
    return this.#host.clock.now() > (this.#flight?.overdueAt ?? Infinity);
  }

  /**
   * Makes one export, for as long as it `isWanted`.
   *
   * @returns the first refusal of some series, which has been reported.
   * @throws {WriteError} one that ends the export. What it had not stored stays due.
   */
  async export(isWanted: () => boolean, isRetry: boolean): Promise<WriteError | undefined> {
    const { settings, tally } = this.#host;
    const pace = pacer();
    const parcels = this.#ledger.parcels(() => Math.min(settings.maxBatchBytes, this.#serverLimit));
    let refusal;
    while (isWanted()) {
      if (!this.#parts.length) {
        const { done, value } = parcels.next();
        if (done) break;
        this.#parts.push(value);
      }
      const pause = pace();
      if (pause) {
        await pause;
        continue;
      }
      tally.request(isRetry);
      isRetry = false;
      const result = await this.#send(this.#parts[0]);
      if (!isWanted()) break;
      this.#flight = undefined;
      const error = this.#settle(result);
      refusal ??= error;
    }
    return refusal;
  }

  /** Ends the present export, which met `error`. A request that is on its way is cancelled. */
  interrupt(error: WriteError): void {
    const [first, ...others] = this.#parts;
    const flight = this.#flight;
    this.#parts = [];
    this.#flight = undefined;
    // In a Worker, aborting another request's controller throws.
    callQuietly(() => flight?.controller.abort());
    for (const part of others) this.#putBack(part.updates, false);
    if (!first) return;
    const mayBeStored = first.mayBeStored || !!flight || !!error.unacknowledged;
    if (!mayBeStored || !this.#isDelta) return this.#putBack(first.updates, mayBeStored);
    // A delta cannot be merged into the next, which might count it twice. It is sent again as it is.
    this.#ledger.noteFailed(first.updates, true);
    this.#parts = [{ ...first, mayBeStored }];
    if (!this.#host.settings.retry.unacknowledged) this.dropInDoubt(error);
  }

  /** Gives up the delta that is in doubt, if there is one. */
  dropInDoubt(cause: WriteError): void {
    for (const { updates } of this.#parts.splice(0)) {
      const error = new WriteError(cause.message, { ...detailsOf(cause), reason: cause.reason });
      this.#host.tally.fail(withUpdates(error, updates));
    }
  }

  /** Gives `error` the points that wait. With `givesUp` they count as failed, but stay due. */
  attach(error: WriteError, givesUp: boolean): WriteError {
    const cursors = this.#ledger.changedCursors;
    const held = this.#parts[0]?.updates ?? [];
    const waiting = cursors.map((cursor) => ({
      cursor,
      points: cursor.points,
      totals: cursor.undelivered(),
    }));
    withUpdates(error, [...held, ...waiting]);
    if (!givesUp) return error;
    for (const cursor of cursors) cursor.addPoints(-cursor.points);
    this.#parts = this.#parts.map((part) => ({
      ...part,
      updates: held.map((update) => ({ ...update, points: 0 })),
    }));
    return error;
  }

  #send(part: Part): Promise<number | void | WriteError> {
    const connection = this.#connection();
    const { timeout = DEFAULT_TIMEOUT } = connection;
    const controller = new AbortController();
    this.#flight = { controller, overdueAt: this.#host.clock.now() + timeout + OVERDUE };
    const once = this.#isDelta && !this.#host.settings.retry.unacknowledged;
    return attempt(connection, controller, (signal) => {
      if (part.sent?.connection !== connection) {
        const kind = part.kind === "backfill" ? "backfill" : "live";
        part.sent = { connection, request: connection.prepare(samplesOf(part), kind) };
      }
      return part.sent.request({ signal, once });
    });
  }

  #settle(result: number | void | WriteError): WriteError | undefined {
    if (!(result instanceof WriteError)) return this.#stored(result ?? 0);
    if (this.#parts[0].kind === "backfill" && endsBackfill(result)) {
      this.#parts = [];
      return void this.#ledger.skipBackfill();
    }
    if (result.rejected) return this.#stored(0, result);
    const isAboutSamples = result.resend || ABOUT_CONTENT.includes(result.status!);
    if (result.retryable || !isAboutSamples) throw result;
    return this.#refused(result);
  }

  /** A server that rejects some samples does not say which, and the next beat states them again. */
  #stored(bytes: number, rejection?: WriteError): WriteError | undefined {
    const { updates } = this.#parts.shift()!;
    const points = pointsIn(updates);
    this.#ledger.noteStored(updates);
    if (rejection) {
      const { rejected } = withUpdates(rejection, updates);
      rejection.count = Math.min(points, Array.isArray(rejected) ? rejected.length : rejected!);
    }
    this.#host.tally.answer(points - (rejection?.count ?? 0), bytes, rejection);
    return rejection;
  }

  #refused(cause: WriteError): WriteError | undefined {
    const { kind, updates } = this.#parts.shift()!;
    if (updates.length > 1 && this.#maySplit(kind, cause)) {
      const half = Math.ceil(updates.length / 2);
      this.#parts.unshift({ kind, updates: updates.slice(0, half) }, {
        kind,
        updates: updates.slice(half),
      });
      if (cause.status === 413) this.#serverLimit = this.#ledger.sizeOf(this.#parts[0].updates);
      return;
    }
    const lost = updates.map((update) =>
      this.#isDelta ? update : { ...update, totals: update.cursor.undelivered() }
    );
    const error = withUpdates(explain(cause), lost);
    this.#ledger.noteRefused(updates);
    if (kind === "early leads") return;
    this.#host.tally.fail(error);
    return kind === "values" ? error : undefined;
  }

  /** One sample can cost a whole request. Sending the others again is harmless unless they add up. */
  #maySplit(kind: Parcel["kind"], error: WriteError): boolean {
    if (error.status === 413) return true;
    if (kind === "early leads" || this.#isDelta || isOutOfBounds(error)) return false;
    const { clock, platform } = this.#host;
    const now = clock.now();
    if (now >= this.#search.renewAt) this.#search = { left: MAX_SEARCH, renewAt: now + MINUTE };
    if (Math.min(this.#search.left, platform.spareRequests) < 2) return false;
    this.#search.left -= 2;
    platform.spendRequests(2);
    return true;
  }

  #putBack(updates: Update[], mayBeStored: boolean): void {
    this.#ledger.noteFailed(updates, mayBeStored);
    for (const { cursor, points } of updates) cursor.addPoints(points);
  }
}

type Held = Pick<Update, "points" | "totals"> & { cursor: Cursor };

function pointsIn(updates: readonly Held[]): number {
  return updates.reduce((total, { points }) => total + points, 0);
}

/** Gives an error the points that it is about. They are made only if someone asks for them. */
function withUpdates(error: WriteError, updates: readonly Held[]): WriteError {
  const timestamp = Date.now();
  const get = () =>
    updates.flatMap(({ cursor: { series }, points, totals }) =>
      points && totals ? { ...toPoint(series.metric, series.tags, totals), timestamp } : []
    );
  error.count = pointsIn(updates);
  return Object.defineProperty(error, "data", { configurable: true, get });
}

function explain(error: WriteError): WriteError {
  if (isOutOfOrder(error)) error.message += " Check that no other writer has the same instance id.";
  if (isOutOfBounds(error)) error.message += " Check this machine's clock.";
  return error;
}
